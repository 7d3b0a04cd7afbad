#pragma once

#include <selvage/laplacian.hpp>
#include <selvage/mesh.hpp>

/// A mesh's two domains. For both, sigma is in the mesh's units, no weight is negative, and faces are neighbours only
/// if they name the same vertices. Both throw InputError for a mesh that `validate` refuses.
namespace selvage {

/// The cotangent Laplacian of the intrinsic Delaunay triangulation, with a third of the adjacent areas as masses.
/// Polygons count as fans of triangles. Borders and edges with many faces are flipped too, on the double cover of Sharp
/// and Crane, "A Laplacian for Nonmanifold Triangle Meshes". The price is that linear functions are not quite harmonic
/// next to a border whose triangles are obtuse.
Laplacian vertex_laplacian(const Mesh& mesh);

enum class DualWeights {
  /// An edge's length over the way from one face's centroid to the other's, with areas as masses.
  barycentric,
  /// All weights and masses equal, as if all faces were equilateral triangles of the mean edge length. Noise cannot
  /// disturb them, and the blur covers the same number of faces everywhere.
  uniform,
  /// The paper's: an edge's length over the signed distance between circumcentres. That distance vanishes or turns
  /// negative wherever the mesh is not Delaunay, which would make the heat step indefinite, so it is held to at least a
  /// twentieth of the edge.
  dec,
};

/// The Laplacian on faces, which joins those that share an edge.
Laplacian face_laplacian(const Mesh& mesh, DualWeights weights = DualWeights::barycentric);

/// The mean of the two principal curvatures at each vertex, as one channel: 1/r on a sphere that is wound outward.
Signal mean_curvature(const Mesh& mesh);

namespace detail {
struct Sides;
Laplacian face_laplacian(const Mesh& mesh, const Sides& sides, DualWeights weights);
}  // namespace detail

}  // namespace selvage
