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

}  // namespace

Laplacian detail::face_laplacian(const Mesh& mesh, const Sides& sides, FaceLaplacian kind) {
  const bool uniform = kind == FaceLaplacian::uniform;
  const std::vector<double> halves = uniform ? std::vector<double>() : half_dual_lengths(mesh, sides, kind);
  const auto weight = [&](Index s) {
    const double length = (mesh.vertices.row(sides.head[s]) - mesh.vertices.row(mesh.faces.corners()[s])).norm();
    return length == 0 ? 0 : length / std::max(halves[s] + halves[sides.around[s]], min_dual_length * length);
  };

  Laplacian laplacian;
  if (uniform) {
    laplacian.masses.setConstant(mesh.faces.size(), std::pow(mesh.mean_edge_length(), 2));
    for (Index f = 0; f < mesh.faces.size(); ++f) laplacian.masses[f] *= uniform_mass(mesh.faces[f].size());
  } else {
    laplacian.masses = area_normals(mesh).rowwise().norm();
  }
  laplacian.edges.reserve(sides.size() / 2);
  for (Index s = 0; s < sides.size(); ++s) {
    // Three or more faces on an edge are joined in a ring.
    const Index next = sides.around[s];
    if (next <= s && sides.around[next] == s) continue;
    laplacian.edges.push_back({sides.face[s], sides.face[next], uniform ? 1 : weight(s)});
  }
  return laplacian;
}

Laplacian face_laplacian(const Mesh& mesh, FaceLaplacian kind) {
  validate(mesh);
  return detail::face_laplacian(mesh, detail::Sides(mesh), kind);
}

}  // namespace selvage
