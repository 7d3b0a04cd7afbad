#pragma once

#include <selvage/laplacian.hpp>
#include <selvage/mesh.hpp>

/// The Laplacians of a mesh. For all, sigma is in the mesh's units, and faces are neighbours only if they name the same
/// vertices. Only polygon_laplacian has negative weights. All throw InputError for a mesh that `validate` refuses.
namespace selvage {

/// The cotangent Laplacian of the intrinsic Delaunay triangulation, with a third of the adjacent areas as masses.
/// Polygons count as fans of triangles. Borders and edges with many faces are flipped too, on the double cover of Sharp
/// and Crane, "A Laplacian for Nonmanifold Triangle Meshes". The price is that linear functions are not quite harmonic
/// next to a border whose triangles are obtuse.
Laplacian vertex_laplacian(const Mesh& mesh);

/// On vertices: Alexa and Wardetzky, "Discrete Laplacians on General Polygonal Meshes", with λ = 2. Polygons need not
/// be flat or convex, and each shares its area equally among its corners. On triangles it is the plain cotangent
/// Laplacian. It is positive semi-definite. Faces with next to no area or over 64 corners count as in vertex_laplacian.
Laplacian polygon_laplacian(const Mesh& mesh);

enum class FaceLaplacian {
  /// An edge's length over the distance from one face's centroid to the other's through the edge's midpoint, with areas
  /// as masses.
  barycentric,
  /// All weights equal, and masses as if all faces were regular, with sides of the mean edge length. Noise cannot
  /// disturb them, and among faces of one kind the blur covers the same number everywhere.
  uniform,
  /// The paper's, from discrete exterior calculus: an edge's length over the signed distance between circumcentres.
  /// That distance vanishes or turns negative wherever the mesh is not Delaunay, which would make the heat step
  /// indefinite, so it is clamped to at least a twentieth of the edge.
  dec,
};

/// The Laplacian on faces, which joins those that share an edge.
Laplacian face_laplacian(const Mesh& mesh, FaceLaplacian kind = FaceLaplacian::barycentric);

/// The mean of the two principal curvatures at each vertex, as one channel: 1/r on a sphere that is wound outward.
/// It comes from polygon_laplacian if any face has more than three corners, and else from vertex_laplacian.
Signal mean_curvature(const Mesh& mesh);

namespace detail {
inline bool has_polygons(const Mesh& mesh) { return std::ssize(mesh.faces.corners()) > 3 * mesh.faces.size(); }

struct Sides;
Laplacian face_laplacian(const Mesh& mesh, const Sides& sides, FaceLaplacian kind);
/// FaceLaplacian::uniform, with one edge as the unit of length.
Laplacian uniform_face_laplacian(const Faces& faces, const Sides& sides);
}  // namespace detail

}  // namespace selvage
