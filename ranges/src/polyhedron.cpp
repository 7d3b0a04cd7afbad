#include "polyhedron.hpp"

#include <Eigen/Geometry>
#include <map>
#include <set>

namespace selvage::detail {
namespace {

using Eigen::Vector3d;

constexpr int cells_per_axis = 16;

struct HullFace {
  std::array<int, 3> corners;
  Vector3d normal;
  double height;
};

/// The incremental algorithm: each point replaces the faces that are visible from it. All points lie on a sphere, so
/// none is inside the hull.
std::vector<HullFace> convex_hull(const Points& points) {
  const auto face = [&](int a, int b, int c) {
    const Vector3d normal = (points.row(b) - points.row(a)).cross(points.row(c) - points.row(a)).normalized();
    return HullFace{{a, b, c}, normal, normal.dot(points.row(a))};
  };
  const auto above = [&](const HullFace& f, Index point) { return f.normal.dot(points.row(point)) - f.height; };

  // The start is a triangle with two sides. The first point to be added must lie off its plane.
  std::vector<HullFace> faces{face(0, 1, 2), face(0, 2, 1)};
  std::vector<int> rest;
  for (int p = 3; p < points.rows(); ++p) {
    rest.push_back(p);
    if (std::abs(above(faces[0], p)) > std::abs(above(faces[0], rest[0]))) std::swap(rest.front(), rest.back());
  }
  for (const int p : rest) {
    std::set<std::pair<int, int>> horizon;
    std::erase_if(faces, [&](const HullFace& f) {
      if (above(f, p) <= 1e-12) return false;
      for (int k = 0; k < 3; ++k) {
        const int a = f.corners[k], b = f.corners[(k + 1) % 3];
        if (horizon.erase({b, a}) == 0) horizon.insert({a, b});
      }
      return true;
    });
    for (const auto& [a, b] : horizon) faces.push_back(face(a, b, p));
  }
  return faces;
}

}  // namespace

Polyhedron::Polyhedron(const Points& corners) {
  std::map<std::pair<int, int>, int> facet_of_side;
  for (const HullFace& face : convex_hull(corners)) {
    for (int k = 0; k < 3; ++k) facet_of_side[{face.corners[k], face.corners[(k + 1) % 3]}] = int(facets_.size());
    const Eigen::Matrix3d basis = corners(face.corners, Eigen::all).transpose();
    facets_.push_back({face.corners, {}, basis.inverse()});
  }
  for (Facet& facet : facets_) {
    for (int k = 0; k < 3; ++k)
      facet.beyond[k] = facet_of_side.at({facet.corners[(k + 2) % 3], facet.corners[(k + 1) % 3]});
  }

  constexpr int n = cells_per_axis;
  for (int c = 0; c < n * n * n; ++c) {
    const Eigen::Array3i place(c / (n * n), c / n % n, c % n);
    starts_.push_back(walk(c == 0 ? 0 : starts_.back(), place.cast<double>() - (n - 1) / 2.0));
  }
}

Index Polyhedron::cell(const Vector3d& direction) {
  const Eigen::Array3i place = ((direction.array() + 1) * cells_per_axis / 2).cast<int>().min(cells_per_axis - 1);
  return (place[0] * cells_per_axis + place[1]) * cells_per_axis + place[2];
}

// A visibility walk: cross the side with the most negative barycentric coordinate. It cannot cycle, since the hull is
// the spherical Delaunay triangulation.
int Polyhedron::walk(int from, const Vector3d& direction) const {
  for (std::size_t steps = 0; steps < facets_.size(); ++steps) {
    Index worst = 0;
    if ((facets_[from].coordinates * direction).minCoeff(&worst) >= -1e-12) break;
    from = facets_[from].beyond[worst];
  }
  return from;
}

void Polyhedron::hats(const Vector3d& direction, std::vector<SampleWeight>& weights) const {
  const Facet& facet = facets_[walk(starts_[cell(direction)], direction)];
  const Vector3d along = (facet.coordinates * direction).cwiseMax(0);
  for (int k = 0; k < 3; ++k) weights.push_back({facet.corners[k], along[k] / along.sum()});
}

}  // namespace selvage::detail
