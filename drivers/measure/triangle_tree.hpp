#pragma once

#include <Eigen/Geometry>
#include <unsupported/Eigen/BVH>

#include <selvage/mesh.hpp>

namespace selvage::detail {

/// Finds the nearest point of a surface, exactly.
class TriangleTree {
 public:
  struct Foot {
    double distance = HUGE_VAL;
    /// Over the triangle's plane, on the side of its normal.
    double height = 0;
    Eigen::Vector3d normal = Eigen::Vector3d::UnitZ();
  };

  /// There must be triangles, and each must have an area.
  explicit TriangleTree(Mesh triangles);

  /// Of triangles that are equally near, as at a crease, the one that faces the point most squarely: only its plane is
  /// sure to have the point on the right side.
  Foot nearest(const Eigen::Vector3d& point) const;

 private:
  Foot foot_on(int triangle, const Eigen::Vector3d& point) const;

  Mesh triangles_;
  Eigen::KdBVH<double, 3, int> boxes_;
};

}  // namespace selvage::detail
