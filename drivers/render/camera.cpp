#include "camera.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "canvas.hpp"

namespace selvage::detail {
namespace {

/// Columns: right, up, and towards the camera.
Eigen::Matrix3d turned_axes(const ShapeView& view) {
  const auto about = [](double degrees, int axis) {
    return Eigen::AngleAxisd(std::fmod(degrees, 360) * std::numbers::pi / 180, Eigen::Vector3d::Unit(axis));
  };
  return upright_axes(view.up) *
         (about(view.options.azimuth, 1) * about(-view.options.elevation, 0)).toRotationMatrix();
}

}  // namespace

Eigen::Matrix3d upright_axes(SignedAxis up) {
  const Eigen::Vector3d right = (up.axis == 0 ? SignedAxis{1, -up.sign} : SignedAxis{0, 1}).direction();
  Eigen::Matrix3d axes;
  axes << right, up.direction(), right.cross(up.direction());
  return axes;
}

std::array<double, 2> angles_facing(SignedAxis side, SignedAxis up) {
  const Eigen::Vector3d seen = upright_axes(up).transpose() * side.direction();
  return {seen.z() < 0 ? 180 : 90 * seen.x() + 0.0, 90 * seen.y() + 0.0};
}

Eigen::Vector3d ShapeView::camera_side() const { return turned_axes(*this).col(2); }

SignedAxis ShapeView::camera_end(int axis) const {
  return {axis, camera_side()[axis] + 1e-9 * upright_axes(up).row(axis).sum() > 0 ? 1 : -1};
}

Camera::Camera(std::span<const FramedPoints> framed, const ShapeView& view, int columns, int rows, double margin)
    : axes_(turned_axes(view) * Eigen::Vector3d(1, -1, -1).asDiagonal()),
      pivot_(view.look_at.value_or(framed[0].points.row(framed[0].rows[0]))),
      middle_(columns / 2.0, rows / 2.0, 0) {
  Eigen::AlignedBox3d bounds;
  for (const FramedPoints& each : framed) {
    for (const int row : each.rows) bounds.extend(turn(each.points.row(row) - pivot_).transpose());
  }
  const Eigen::Array3d sizes = bounds.sizes().array() + 2 * margin;
  centre_ = view.look_at ? Eigen::Vector3d::Zero() : Eigen::Vector3d(bounds.center());
  // Both bands are kept clear whether or not they are used, so that lettering never moves the camera.
  const double fitted = std::max(sizes.x() / (columns * 0.92), sizes.y() / (rows * (1 - 2 * text_band)));
  unit_ = std::max(fitted / view.zoom, std::numeric_limits<double>::min());
}

}  // namespace selvage::detail
