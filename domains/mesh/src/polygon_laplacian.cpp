#include <selvage/mesh_laplacian.hpp>

#include <Eigen/Geometry>

#include "merged_edges.hpp"

namespace selvage {
namespace {

using Eigen::RowVector3d;

/// Alexa and Wardetzky's λ: it penalises the values on a polygon's corners that no linear function explains.
constexpr double stabilisation = 2;
/// A polygon joins every two of its corners, so its cost grows with their square.
constexpr Index max_corners = 64;
/// The least area over the sum of the squared sides. The weights grow as its inverse, and their sum would be lost to
/// rounding in floats.
constexpr double min_area_ratio = 1e-4;

/// Adds dᵀ(BBᵀ/area + λCCᵀ)d, where d takes differences along the sides, B holds their midpoints, and CCᵀ removes
/// from such differences all that a linear function in the polygon's plane explains. False for a face unfit for that.
bool add_polygon(const Mesh& mesh, Index f, Laplacian& laplacian) {
  const auto face = mesh.faces[f];
  const Index count = std::ssize(face);
  if (count > max_corners) return false;
  const auto next = [&](Index k) { return (k + 1) % count; };
  const auto side = [&](Index k) -> RowVector3d {
    return mesh.vertices.row(face[next(k)]) - mesh.vertices.row(face[k]);
  };
  const RowVector3d normal = detail::area_normal(mesh, f);
  const double area = normal.norm();
  double squared_sides = 0;
  for (Index k = 0; k < count; ++k) squared_sides += side(k).squaredNorm();
  if (!(area > min_area_ratio * squared_sides)) return false;

  // With E the sides as seen in the plane, CCᵀ = I − E(EᵀE)⁻¹Eᵀ.
  Eigen::Matrix<double, 3, 2> plane;
  plane.col(0) = (normal / area).unitOrthogonal();
  plane.col(1) = (normal / area).cross(plane.col(0).transpose());
  Eigen::Matrix2d gram = Eigen::Matrix2d::Zero();
  for (Index k = 0; k < count; ++k) gram += (side(k) * plane).transpose() * (side(k) * plane);
  const Eigen::Matrix3d explained = plane * gram.inverse() * plane.transpose();

  // A corner's rows of dᵀB and dᵀE, up to sign.
  const auto chord = [&](Index k) -> RowVector3d { return (side(k) + side((k + count - 1) % count)) / 2; };
  const auto bend = [&](Index k) -> RowVector3d { return side(k) - side((k + count - 1) % count); };
  for (Index i = 0; i < count; ++i) {
    laplacian.masses[face[i]] += area / double(count);
    const RowVector3d across = chord(i) / area, linear = bend(i) * explained;
    for (Index j = 0; j < i; ++j) {
      if (face[i] == face[j]) continue;
      const double adjacent = next(i) == j || next(j) == i ? 1 : 0;
      const double stiffness = count == 3 ? 0 : stabilisation * (adjacent + linear.dot(bend(j)));
      laplacian.edges.push_back(
          {std::min(face[i], face[j]), std::max(face[i], face[j]), stiffness - across.dot(chord(j))});
    }
  }
  return true;
}

}  // namespace

Laplacian polygon_laplacian(const Mesh& mesh) {
  validate(mesh);
  Laplacian laplacian{Eigen::ArrayXd::Zero(mesh.vertices.rows()), {}};
  Faces unfit;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    if (!add_polygon(mesh, f, laplacian)) unfit.push_back(mesh.faces[f]);
  }
  if (unfit.size() > 0) {
    const Laplacian rest = vertex_laplacian({mesh.vertices, unfit});
    laplacian.masses += rest.masses;
    laplacian.edges.insert(laplacian.edges.end(), rest.edges.begin(), rest.edges.end());
  }
  laplacian.edges = detail::merged_edges(std::move(laplacian.edges));
  return laplacian;
}

}  // namespace selvage
