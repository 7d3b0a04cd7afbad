#pragma once

#include <span>

#include <selvage/detail/shape_picture.hpp>

namespace selvage::detail {

/// Some rows of some points.
struct FramedPoints {
  const Points& points;
  std::span<const int> rows;
};

/// An orthographic camera. On its screen x runs right and y down from the top left corner, and z away from the camera.
class Camera {
 public:
  /// Centred on, and fitted to, balls of radius `margin` round the points, of which there must be some. The view's zoom
  /// and the point that it looks at then apply.
  Camera(std::span<const FramedPoints> framed, const ShapeView& view, int columns, int rows, double margin = 0);

  Eigen::RowVector3d place(const Eigen::RowVector3d& point) const {
    return (turn(point - pivot_) - centre_) / unit_ + middle_;
  }
  Eigen::RowVector3d turn(const Eigen::RowVector3d& direction) const { return direction * axes_; }
  /// The length in the world of one unit on the screen.
  double unit() const { return unit_; }

  /// Whether a position on the screen can be drawn: its depth must fit in a float.
  static bool reaches(const Eigen::RowVector3d& place) { return (place.array().abs() < 1e30).all(); }

 private:
  /// Columns: the screen's axes in the world.
  Eigen::Matrix3d axes_;
  /// A point of the shape. Rotating about a distant origin would lose digits.
  Eigen::RowVector3d pivot_;
  Eigen::RowVector3d centre_, middle_;
  double unit_;
};

}  // namespace selvage::detail
