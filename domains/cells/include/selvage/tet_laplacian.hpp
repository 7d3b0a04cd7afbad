#pragma once

#include <selvage/laplacian.hpp>
#include <selvage/tet_mesh.hpp>

namespace selvage {

/// Linear finite elements on tetrahedra, and virtual elements on the other cells, with lumped masses. Every node takes
/// part, and a linear function has no Laplacian inside. A grid of boxes gets the seven-point stencil. Skewed cells give
/// negative weights, which convergence needs. A vertex that no cell uses has no mass and no edge. Throws as validate()
/// does.
Laplacian vertex_laplacian(const TetMesh& mesh);

/// Joins cells that share a face, by its area over the distance between their centres, with volumes as masses.
/// Like any two-point flux, it is exact for linear functions only where that line is normal to the face.
/// Throws as validate() does.
Laplacian cell_laplacian(const TetMesh& mesh);

}  // namespace selvage
