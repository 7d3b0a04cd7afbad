#include <selvage/mesh_laplacian.hpp>

#include <algorithm>
#include <tuple>

#include "intrinsic_triangulation.hpp"

namespace selvage {

Laplacian vertex_laplacian(const Mesh& mesh) {
  validate(mesh);
  detail::IntrinsicTriangulation cover(mesh);
  cover.make_delaunay();

  // The cover has everything twice.
  Laplacian laplacian{Eigen::ArrayXd::Zero(mesh.vertices.rows()), {}};
  std::vector<Edge> halves;
  for (Index h = 0; h < cover.half_edges(); ++h) {
    const int a = cover.tail(h), b = cover.tail(cover.twin(h));
    laplacian.masses[a] += cover.area(h) / 6;
    if (a < b) halves.push_back({a, b, std::max(cover.weight(h), 0.0) / 2});
  }
  std::sort(halves.begin(), halves.end(),
            [](const Edge& x, const Edge& y) { return std::tie(x.a, x.b) < std::tie(y.a, y.b); });
  for (const Edge& half : halves) {
    if (!laplacian.edges.empty() && laplacian.edges.back().a == half.a && laplacian.edges.back().b == half.b) {
      laplacian.edges.back().weight += half.weight;
    } else {
      laplacian.edges.push_back(half);
    }
  }
  return laplacian;
}

Signal mean_curvature(const Mesh& mesh) {
  const Laplacian laplacian = vertex_laplacian(mesh);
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
