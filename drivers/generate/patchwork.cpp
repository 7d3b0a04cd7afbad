#include "patchwork.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "planar_region.hpp"

namespace selvage::detail {
namespace {

/// Points nearer than this are one point.
constexpr double seam_tolerance = 1e-6;

/// Rounds to nearest, but with the threshold slightly off one half. Round dimensions fall exactly on a half, and two
/// patches that compute one number with different rounding errors must still agree.
std::int64_t round_off_tie(double value) { return static_cast<std::int64_t>(std::floor(value + 0.5123456789)); }

}  // namespace

int Patchwork::edges_along(double length) const {
  return std::max(1, static_cast<int>(round_off_tie(length / edge_length_)));
}

int Patchwork::vertex_at(const Point& point) {
  const Point cell = point / seam_tolerance;
  const auto [place, is_new] = numbers_.try_emplace(
      {round_off_tie(cell.x()), round_off_tie(cell.y()), round_off_tie(cell.z())}, static_cast<int>(points_.size()));
  if (is_new) points_.push_back(point);
  return place->second;
}

Patchwork::Curve Patchwork::arc(const Point& centre, const Point& axis, const Point& start, double degrees) const {
  const double angle = degrees * std::numbers::pi / 180;
  const int edges = edges_along(angle * (start - centre).norm());
  Curve curve;
  for (int k = 0; k <= edges; ++k) {
    curve.emplace_back(centre + Eigen::AngleAxisd(angle * k / edges, axis) * (start - centre));
  }
  return curve;
}

Patchwork::Curve Patchwork::path(std::initializer_list<Curve> pieces) const {
  Curve curve{pieces.begin()->front()};
  for (const Curve& piece : pieces) {
    const Point from = curve.back(), gap = piece.front() - from;
    const int edges = gap.norm() < seam_tolerance ? 0 : edges_along(gap.norm());
    for (int k = 1; k <= edges; ++k) curve.emplace_back(from + gap * k / edges);
    curve.insert(curve.end(), piece.begin() + 1, piece.end());
  }
  return curve;
}

void Patchwork::add_plate(const Point& normal, const std::vector<Curve>& curves) {
  const Point origin = curves.front().front(), u = normal.unitOrthogonal(), v = normal.cross(u);
  std::vector<std::vector<Eigen::Vector2d>> loops;
  std::vector<int> vertices;
  for (const Curve& curve : curves) {
    Curve closed = path({curve, {curve.front()}});
    closed.pop_back();
    auto& loop = loops.emplace_back();
    for (const Point& point : closed) {
      loop.emplace_back((point - origin).dot(u) / edge_length_, (point - origin).dot(v) / edge_length_);
      vertices.push_back(vertex_at(point));
    }
  }
  const PlanarMesh plate = fill_region(loops);
  for (std::size_t p = vertices.size(); p < plate.points.size(); ++p) {
    vertices.push_back(vertex_at(origin + edge_length_ * (plate.points[p].x() * u + plate.points[p].y() * v)));
  }
  for (const auto& [a, b, c] : plate.triangles) faces_.push_back({vertices[a], vertices[b], vertices[c]});
}

void Patchwork::add_wall(const Curve& curve, const Point& sweep) {
  const int rows = edges_along(sweep.norm());
  std::vector<int> lower, upper;
  for (int row = 0; row <= rows; ++row) {
    lower.swap(upper);
    upper.clear();
    for (const Point& point : curve) upper.push_back(vertex_at(point + sweep * row / rows));
    for (std::size_t k = 1; k < lower.size(); ++k) {
      faces_.push_back({lower[k - 1], lower[k], upper[k]});
      faces_.push_back({lower[k - 1], upper[k], upper[k - 1]});
    }
  }
}

Mesh Patchwork::mesh() const {
  Points vertices(std::ssize(points_), 3);
  for (Index v = 0; v < vertices.rows(); ++v) vertices.row(v) = points_[v];
  return {std::move(vertices), faces_};
}

}  // namespace selvage::detail
