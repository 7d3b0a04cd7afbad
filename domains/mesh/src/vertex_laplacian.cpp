#include <selvage/mesh_laplacian.hpp>

#include <algorithm>

#include "intrinsic_triangulation.hpp"
#include "merged_edges.hpp"

namespace selvage {

Laplacian vertex_laplacian(const Mesh& mesh) {
  validate(mesh);
  detail::IntrinsicTriangulation cover(mesh);
  cover.make_delaunay();

  // The cover has every face twice, so areas and weights are halved.
  Laplacian laplacian{Eigen::ArrayXd::Zero(mesh.vertices.rows()), {}};
  std::vector<Edge> halves;
  for (Index h = 0; h < cover.half_edges(); ++h) {
    const int a = cover.tail(h), b = cover.tail(cover.twin(h));
    laplacian.masses[a] += cover.area(h) / 6;
    if (a < b) halves.push_back({a, b, std::max(cover.weight(h), 0.0) / 2});
  }
  laplacian.edges = detail::merged_edges(std::move(halves));
  return laplacian;
}

Signal mean_curvature(const Mesh& mesh) {
  const Laplacian laplacian = detail::has_polygons(mesh) ? polygon_laplacian(mesh) : vertex_laplacian(mesh);
  const Points normals = vertex_normals(mesh);
  Eigen::ArrayXd pull = Eigen::ArrayXd::Zero(mesh.vertices.rows());
  for (const auto& [a, b, weight] : laplacian.edges) {
    const Eigen::RowVector3d apart = weight * (mesh.vertices.row(a) - mesh.vertices.row(b));
    pull[a] += apart.dot(normals.row(a));
    pull[b] -= apart.dot(normals.row(b));
  }
  return (laplacian.masses > 0).select(pull / (2 * laplacian.masses), 0);
}

}  // namespace selvage
