#pragma once

#include <utility>

#include <selvage/mesh.hpp>
#include <selvage/tet_mesh.hpp>

namespace selvage::detail {

/// The facets of a valid mesh's boundary, on its own vertices, and the cell that each belongs to.
std::pair<Mesh, std::vector<int>> boundary_surface(const TetMesh& mesh);

}  // namespace selvage::detail
