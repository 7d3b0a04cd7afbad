#include "planar_region.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>
#include <utility>

#include <selvage/detail/triangulation.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

using Eigen::Vector2d;

/// Directed edges, each with the region on its left.
using Front = std::set<std::pair<int, int>>;

bool well_inside(const Vector2d& p, const std::vector<Vector2d>& points, const Front& rim) {
  constexpr double clearance = 0.6;
  bool inside = false;
  for (const auto& [from, to] : rim) {
    const Vector2d a = points[from] - p, b = points[to] - p, side = b - a;
    if ((a + std::clamp(-a.dot(side) / side.squaredNorm(), 0.0, 1.0) * side).norm() < clearance) return false;
    if ((a.y() > 0) != (b.y() > 0) && cross_2d(a, b) * side.y() > 0) inside = !inside;
  }
  return inside;
}

/// The lattice is turned and shifted a little, so that no symmetry of the rim puts four points on one empty circle.
void add_lattice_points(std::vector<Vector2d>& points, const Front& rim) {
  Eigen::AlignedBox2d bounds;
  for (const Vector2d& p : points) bounds.extend(p);
  const int reach = static_cast<int>(bounds.diagonal().norm());
  const Eigen::Rotation2Dd turn(1e-3);
  for (int i = -reach; i <= reach; ++i) {
    for (int j = -reach; j <= reach; ++j) {
      const Vector2d p = bounds.center() + turn * Vector2d(i + 0.5 * j + 0.137, std::sqrt(0.75) * j + 0.291);
      if (bounds.contains(p) && well_inside(p, points, rim)) points.push_back(p);
    }
  }
}

/// The Delaunay triangles, by gift wrapping: each open edge is joined to the point on its left at which it subtends the
/// greatest angle.
std::vector<std::array<int, 3>> wrap_triangles(const std::vector<Vector2d>& points, Front front) {
  constexpr double longest_edge = 2.5;
  std::vector<int> by_x(points.size());
  std::iota(by_x.begin(), by_x.end(), 0);
  std::sort(by_x.begin(), by_x.end(), [&](int a, int b) { return points[a].x() < points[b].x(); });

  std::vector<std::array<int, 3>> triangles;
  while (!front.empty()) {
    const auto [a, b] = front.extract(front.begin()).value();
    const double x = points[a].x();
    int apex = -1;
    double least_cotangent = std::numeric_limits<double>::infinity();
    auto c = std::partition_point(by_x.begin(), by_x.end(), [&](int p) { return points[p].x() < x - longest_edge; });
    for (; c != by_x.end() && points[*c].x() < x + longest_edge; ++c) {
      const Vector2d u = points[a] - points[*c], v = points[b] - points[*c];
      if (cross_2d(u, v) > 1e-9 && u.dot(v) < least_cotangent * cross_2d(u, v)) {
        least_cotangent = u.dot(v) / cross_2d(u, v);
        apex = *c;
      }
    }
    if (apex < 0 || triangles.size() > 2 * points.size()) throw Error("a planar region could not be triangulated");
    triangles.push_back({a, b, apex});
    if (front.erase({b, apex}) == 0) front.insert({apex, b});
    if (front.erase({apex, a}) == 0) front.insert({a, apex});
  }
  return triangles;
}

/// Lloyd-like smoothing: moves each inner point to the centroid of its triangles. It evens out the strip between the
/// lattice and the rim.
void relax_inner_points(PlanarMesh& mesh, std::size_t rim_points) {
  std::vector<Eigen::Vector3d> moments(mesh.points.size(), Eigen::Vector3d::Zero());
  for (const auto& triangle : mesh.triangles) {
    const Vector2d a = mesh.points[triangle[0]], b = mesh.points[triangle[1]], c = mesh.points[triangle[2]];
    const Vector2d centroid = (a + b + c) / 3;
    for (const int p : triangle) moments[p] += cross_2d(b - a, c - a) * centroid.homogeneous();
  }
  for (std::size_t p = rim_points; p < mesh.points.size(); ++p) mesh.points[p] = moments[p].hnormalized();
}

}  // namespace

PlanarMesh fill_region(const std::vector<std::vector<Vector2d>>& loops) {
  PlanarMesh mesh;
  Front rim;
  for (const auto& loop : loops) {
    const int first = static_cast<int>(mesh.points.size()), count = static_cast<int>(loop.size());
    double area = 0;
    for (int k = 0; k < count; ++k) area += cross_2d(loop[k], loop[(k + 1) % count]);
    const int step = (area > 0) == (first == 0) ? 1 : count - 1;
    for (int k = 0; k < count; ++k) rim.insert({first + k, first + (k + step) % count});
    mesh.points.insert(mesh.points.end(), loop.begin(), loop.end());
  }
  add_lattice_points(mesh.points, rim);
  mesh.triangles = wrap_triangles(mesh.points, rim);
  for (int round = 0; round < 4; ++round) {
    for (int sweep = 0; sweep < 4; ++sweep) relax_inner_points(mesh, rim.size());
    mesh.triangles = wrap_triangles(mesh.points, rim);
  }
  return mesh;
}

}  // namespace selvage::detail
