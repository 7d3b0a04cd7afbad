#include "camera.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace selvage::detail {

Camera::Camera(const Points& points, std::span<const int> framed, const View& view, double margin)
    : pivot_(points.row(framed[0])), middle_(view.width / 2, view.height / 2, 0) {
  const auto about = [](double degrees, int axis) {
    return Eigen::AngleAxisd(std::fmod(degrees, 360) * std::numbers::pi / 180, Eigen::Vector3d::Unit(axis));
  };
  axes_ =
      (about(view.azimuth, 1) * about(-view.elevation, 0)).toRotationMatrix() * Eigen::Vector3d(1, -1, -1).asDiagonal();

  Eigen::AlignedBox3d bounds;
  for (const int row : framed) bounds.extend(turn(points.row(row) - pivot_).transpose());
  const Eigen::Array3d sizes = bounds.sizes().array() + 2 * margin;
  centre_ = bounds.center();
  unit_ = std::max({sizes.x() / (view.width * view.fill_x), sizes.y() / (view.height * view.fill_y),
                    std::numeric_limits<double>::min()});
}

}  // namespace selvage::detail
