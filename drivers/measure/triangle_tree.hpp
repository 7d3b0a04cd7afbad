#pragma once

#include <Eigen/Geometry>
#include <unsupported/Eigen/BVH>

#include <selvage/mesh.hpp>

namespace selvage::detail {

/// A bounding volume hierarchy that finds the nearest point of a surface, exactly.
class TriangleTree {
 public:
  struct Foot {
    double distance = HUGE_VAL;
    /// The signed distance from the triangle's plane, positive on the side of its normal.
    double height = 0;
    Eigen::Vector3d normal = Eigen::Vector3d::UnitZ();
  };

  /// There must be triangles, and each must have an area.
  explicit TriangleTree(Mesh triangles);

  /// Among triangles that are equally near, as at a crease, takes the one whose plane is farthest from the point: only
  /// that one is sure to give `height` the right sign.
  Foot nearest(const Eigen::Vector3d& point) const;

 private:
  Foot foot_on(int triangle, const Eigen::Vector3d& point) const;

  Mesh triangles_;
  Eigen::KdBVH<double, 3, int> boxes_;
};

}  // namespace selvage::detail
