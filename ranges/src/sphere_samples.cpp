#include "sphere_samples.hpp"

#include <cmath>
#include <numbers>
#include <vector>

namespace selvage::detail {
namespace {

using Eigen::RowVector3d;

/// The directions of `points`, each once.
Points distinct_directions(const std::vector<RowVector3d>& points) {
  Points directions(points.size(), 3);
  Index count = 0;
  for (const RowVector3d& point : points) {
    const RowVector3d unit = point.normalized();
    if (count == 0 || (directions.topRows(count) * unit.transpose()).maxCoeff() < 1 - 1e-9)
      directions.row(count++) = unit;
  }
  return directions.topRows(count);
}

Points divided_cube(int n) {
  // Equal angles, rather than equal steps along the face, keep the cells about one size.
  const auto at = [n](int i) { return std::tan(std::numbers::pi / 4 * (2.0 * i / n - 1)); };
  std::vector<RowVector3d> points;
  for (int i = 0; i <= n; ++i) {
    for (int j = 0; j <= n; ++j) {
      for (const double side : {-1.0, 1.0}) {
        points.insert(points.end(), {{side, at(i), at(j)}, {at(i), side, at(j)}, {at(i), at(j), side}});
      }
    }
  }
  return distinct_directions(points);
}

Points divided_icosahedron(int n) {
  std::vector<RowVector3d> corners, points;
  for (const double one : {-1.0, 1.0}) {
    for (const double phi : {-std::numbers::phi, std::numbers::phi}) {
      corners.insert(corners.end(), {{0, one, phi}, {one, phi, 0}, {phi, 0, one}});
    }
  }
  const auto adjacent = [&](int a, int b) { return corners[a].dot(corners[b]) > 0; };
  const auto divide = [&](int a, int b, int c) {
    for (int i = 0; i <= n; ++i) {
      for (int j = 0; i + j <= n; ++j) points.emplace_back(i * corners[a] + j * corners[b] + (n - i - j) * corners[c]);
    }
  };
  for (int a = 0; a < 12; ++a) {
    for (int b = 0; b < a; ++b) {
      for (int c = 0; c < b; ++c) {
        if (adjacent(a, b) && adjacent(b, c) && adjacent(a, c)) divide(a, b, c);
      }
    }
  }
  return distinct_directions(points);
}

}  // namespace

Points fibonacci_directions(int count) {
  const double golden_angle = std::numbers::pi * (3 - std::sqrt(5.0));
  Points directions(count, 3);
  for (int i = 0; i < count; ++i) {
    const double z = 1 - (2.0 * i + 1) / count, radius = std::sqrt(1 - z * z);
    directions.row(i) << radius * std::cos(golden_angle * i), radius * std::sin(golden_angle * i), z;
  }
  return directions;
}

Points polyhedron_corners(int count) {
  if (count == 4) return distinct_directions({{1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}});
  for (int n = 1; 6 * n * n + 2 <= count; ++n) {
    if (count == 10 * n * n + 2) return divided_icosahedron(n);
    if (count == 6 * n * n + 2) return divided_cube(n);
  }
  return fibonacci_directions(count);
}

}  // namespace selvage::detail
