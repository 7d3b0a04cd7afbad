#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <map>
#include <vector>

#include <selvage/mesh.hpp>

namespace selvage::detail {

/// Builds the surface of a solid of about unit size from flat plates and extruded walls. A line or an arc is cut into
/// the same edges whichever patch asks for it, so patches that meet are sewn together by the positions of their points.
class Patchwork {
 public:
  using Point = Eigen::Vector3d;
  /// Points an edge apart. A closed curve ends with its first point.
  using Curve = std::vector<Point>;

  explicit Patchwork(double edge_length) : edge_length_(edge_length) {}

  /// From `start`, anticlockwise about the unit vector `axis` through `centre`.
  Curve arc(const Point& centre, const Point& axis, const Point& start, double degrees) const;
  /// The pieces in order, with straight lines across the gaps. A piece may be a single point.
  Curve path(std::initializer_list<Curve> pieces) const;

  /// The plane inside the first curve and outside the others. A straight line closes a curve that is open.
  void add_plate(const Point& normal, const std::vector<Curve>& curves);
  /// The curve swept along `sweep`, at right angles to it. The wall faces along tangent × sweep.
  void add_wall(const Curve& curve, const Point& sweep);

  Mesh mesh() const;

 private:
  int edges_along(double length) const;
  int vertex_at(const Point& point);

  double edge_length_;
  std::map<std::array<std::int64_t, 3>, int> numbers_;
  std::vector<Point> points_;
  Faces faces_;
};

}  // namespace selvage::detail
