#include <selvage/mesh_laplacian.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>

#include <selvage/detail/sides.hpp>

namespace selvage {
namespace {

using Eigen::RowVector3d;

/// The least length of a dual edge, which joins two faces' centres, as a fraction of the edge between them.
constexpr double min_dual_length = 0.05;

/// The distance from the midpoint of each side to its face's centroid, or the signed distance to its circumcentre.
std::vector<double> half_dual_lengths(const Mesh& mesh, const detail::Sides& sides, FaceLaplacian kind) {
  std::vector<double> halves(sides.size());
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const auto face = mesh.faces[f];
    RowVector3d centroid = RowVector3d::Zero();
    for (const int v : face) centroid += (mesh.vertices.row(v) - mesh.vertices.row(face[0])) / double(face.size());
    for (std::size_t k = 0; k < face.size(); ++k) {
      const Index s = mesh.faces.start(f) + Index(k);
      const auto ends_from = [&](int origin) {
        return std::pair<RowVector3d, RowVector3d>(mesh.vertices.row(face[k]) - mesh.vertices.row(origin),
                                                   mesh.vertices.row(sides.head[s]) - mesh.vertices.row(origin));
      };
      const auto [a, b] = ends_from(face[0]);
      halves[s] = (centroid - (a + b) / 2).norm();
      if (kind != FaceLaplacian::dec || face.size() != 3) continue;
      const auto [p, q] = ends_from(face[(k + 2) % 3]);
      const double twice_area = p.cross(q).norm();
      if (twice_area > 0) halves[s] = (p - q).norm() * p.dot(q) / (2 * twice_area);
    }
  }
  return halves;
}

/// For a regular polygon with unit sides, its area over the barycentric weight of one side. No larger polygon than a
/// hexagon tiles the plane, so beyond that only the area grows.
double uniform_mass(std::size_t corners) {
  constexpr std::array regular{0.25, 1.0, 2.368};
  return corners < 6 ? regular[corners - 3] : 4.5 * std::pow(double(corners) / 6, 2);
}

/// An edge between each two faces that share a side. Three or more faces on an edge are joined in a ring.
template <class Weight>
std::vector<Edge> dual_edges(const detail::Sides& sides, const Weight& weight) {
  std::vector<Edge> edges;
  edges.reserve(sides.size() / 2);
  for (Index s = 0; s < sides.size(); ++s) {
    const Index next = sides.around[s];
    if (next > s || sides.around[next] != s) edges.push_back({sides.face[s], sides.face[next], weight(s)});
  }
  return edges;
}

}  // namespace

Laplacian detail::uniform_face_laplacian(const Faces& faces, const Sides& sides) {
  Laplacian laplacian{Eigen::ArrayXd(faces.size()), dual_edges(sides, [](Index /*side*/) { return 1.0; })};
  for (Index f = 0; f < faces.size(); ++f) laplacian.masses[f] = uniform_mass(faces[f].size());
  return laplacian;
}

Laplacian detail::face_laplacian(const Mesh& mesh, const Sides& sides, FaceLaplacian kind) {
  if (kind == FaceLaplacian::uniform) {
    Laplacian laplacian = uniform_face_laplacian(mesh.faces, sides);
    laplacian.masses *= std::pow(mesh.mean_edge_length(), 2);
    return laplacian;
  }
  const std::vector<double> halves = half_dual_lengths(mesh, sides, kind);
  const auto weight = [&](Index s) {
    const double length = (mesh.vertices.row(sides.head[s]) - mesh.vertices.row(mesh.faces.corners()[s])).norm();
    return length == 0 ? 0 : length / std::max(halves[s] + halves[sides.around[s]], min_dual_length * length);
  };
  return {area_normals(mesh).rowwise().norm(), dual_edges(sides, weight)};
}

Laplacian face_laplacian(const Mesh& mesh, FaceLaplacian kind) {
  validate(mesh);
  return detail::face_laplacian(mesh, detail::Sides(mesh), kind);
}

}  // namespace selvage
