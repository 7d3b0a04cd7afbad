#include "camera.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include <selvage/error.hpp>

namespace selvage::detail {

Points project_to_screen(const Mesh& mesh, const Mesh& frame, const View& view) {
  const auto turn = [](double degrees, int axis) {
    return Eigen::AngleAxisd(std::fmod(degrees, 360) * std::numbers::pi / 180, Eigen::Vector3d::Unit(axis));
  };
  // Columns: the screen's axes in the world.
  const Eigen::Matrix3d axes =
      (turn(view.azimuth, 1) * turn(-view.elevation, 0)).toRotationMatrix() * Eigen::Vector3d(1, -1, -1).asDiagonal();
  // Turning about a far origin would cost digits.
  const Eigen::RowVector3d pivot = frame.vertices.row(frame.faces[0][0]);

  Eigen::AlignedBox3d bounds;
  for (const int v : frame.faces.corners()) bounds.extend(((frame.vertices.row(v) - pivot) * axes).transpose());
  const double unit = std::max({bounds.sizes().x() / (view.width * view.fill_x),
                                bounds.sizes().y() / (view.height * view.fill_y), std::numeric_limits<double>::min()});

  const Eigen::RowVector3d middle(view.width / 2, view.height / 2, 0);
  Points screen(mesh.vertices.rows(), 3);
  for (Index v = 0; v < screen.rows(); ++v) {
    screen.row(v) = ((mesh.vertices.row(v) - pivot) * axes - bounds.center().transpose()) / unit + middle;
  }
  constexpr double farthest = 1e30;  // Depths are kept as floats.
  for (const int v : mesh.faces.corners()) {
    if (!(screen.row(v).array().abs() < farthest).all()) throw InputError("the mesh is too large for its frame");
  }
  return screen;
}

}  // namespace selvage::detail
