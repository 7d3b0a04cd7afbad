#pragma once

#include <array>
#include <vector>

#include <selvage/range.hpp>

namespace selvage::detail {

/// The convex hull of unit vectors that surround the origin, in triangles.
class Polyhedron {
 public:
  explicit Polyhedron(const Points& corners);

  /// Appends the corners of the triangle that the ray along `direction` meets, with the barycentric coordinates there.
  void hats(const Eigen::Vector3d& direction, std::vector<SampleWeight>& weights) const;

 private:
  struct Facet {
    std::array<int, 3> corners;
    /// The facets opposite the corners.
    std::array<int, 3> beyond;
    /// The inverse of the matrix of corners. It gives barycentric coordinates, up to a factor.
    Eigen::Matrix3d coordinates;
  };

  int walk(int from, const Eigen::Vector3d& direction) const;
  static Index cell(const Eigen::Vector3d& direction);

  std::vector<Facet> facets_;
  /// Where a walk starts, for each cell of a grid round the sphere.
  std::vector<int> starts_;
};

}  // namespace selvage::detail
