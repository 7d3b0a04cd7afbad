#include <selvage/detail/grid_filter.hpp>

#include <Eigen/LU>
#include <cmath>

namespace selvage::detail {
namespace {

/// From linear sRGB to XYZ over the white point's, so that each row sums to one.
Eigen::Matrix3d relative_xyz() {
  const Eigen::Matrix3d xyz{
      {0.4124564, 0.3575761, 0.1804375}, {0.2126729, 0.7151522, 0.0721750}, {0.0193339, 0.1191920, 0.9503041}};
  return xyz.rowwise().sum().cwiseInverse().asDiagonal() * xyz;
}

double to_linear(double v) { return v <= 0.04045 ? v / 12.92 : std::pow((v + 0.055) / 1.055, 2.4); }
double from_linear(double v) { return v <= 0.04045 / 12.92 ? 12.92 * v : 1.055 * std::pow(v, 1 / 2.4) - 0.055; }

constexpr double knee = 6.0 / 29;
double compress(double t) { return t > knee * knee * knee ? std::cbrt(t) : t / (3 * knee * knee) + 4.0 / 29; }
double expand(double f) { return f > knee ? f * f * f : 3 * knee * knee * (f - 4.0 / 29); }

}  // namespace

void rgb_to_lab(Signal& colours, double white) {
  const Eigen::Matrix3d matrix = relative_xyz();
  for (auto colour : colours.rowwise()) {
    const Eigen::Vector3d rgb = colour.transpose() / white;
    const Eigen::Vector3d f = (matrix * rgb.unaryExpr(&to_linear).eval()).unaryExpr(&compress);
    colour << 116 * f.y() - 16, 500 * (f.x() - f.y()), 200 * (f.y() - f.z());
  }
}

void lab_to_rgb(Signal& colours, double white) {
  const Eigen::Matrix3d matrix = relative_xyz().inverse();
  for (auto colour : colours.rowwise()) {
    const double y = (colour[0] + 16) / 116;
    const Eigen::Vector3d xyz = Eigen::Vector3d(y + colour[1] / 500, y, y - colour[2] / 200).unaryExpr(&expand);
    colour = white * (matrix * xyz).unaryExpr(&from_linear).transpose();
  }
}

}  // namespace selvage::detail
