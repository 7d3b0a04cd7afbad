#pragma once

#include <Eigen/Geometry>
#include <cmath>
#include <numbers>
#include <random>

#include <selvage/signal.hpp>

namespace selvage::training {

using Vector = Eigen::RowVector3d;

/// Random numbers that are the same with every standard library, which those of the std:: distributions are not.
///
/// Make at most one draw among a call's arguments or an operator's operands, and none in an Eigen expression: compilers
/// evaluate those in different orders. A braced list is evaluated in order.
class Random {
 public:
  explicit Random(int seed) : bits_(seed) {}

  double uniform(double low, double high) { return low + (high - low) * double(bits_() >> 11) * 0x1p-53; }
  /// Not inlined, or Clang would turn a power of 2 into exp2, whose last bit may differ.
  [[gnu::noinline]] double log_uniform(double low, double high) { return low * std::pow(high / low, uniform(0, 1)); }
  int below(Index count) { return int(bits_() % count); }
  bool chance(double probability) { return uniform(0, 1) < probability; }

  /// By the Box–Muller transform.
  double gaussian() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform(0, 1)));
    return radius * std::cos(uniform(0, 2 * std::numbers::pi));
  }

  Eigen::ArrayXd gaussians(Index count) {
    Eigen::ArrayXd values(count);
    for (double& value : values) value = gaussian();
    return values;
  }

  Vector direction() { return Vector{gaussian(), gaussian(), gaussian()}.normalized(); }

  Eigen::Matrix3d rotation() {
    return Eigen::Quaterniond{gaussian(), gaussian(), gaussian(), gaussian()}.normalized().toRotationMatrix();
  }

  /// A smooth random function on space with unit variance: a sum of eight plane waves of about this wavelength.
  auto waves(double length) {
    Eigen::Matrix<double, 8, 4> terms;
    for (auto term : terms.rowwise()) {
      term.head<3>() = direction();
      term.head<3>() *= 2 * std::numbers::pi / length * log_uniform(0.7, 1.4);
      term[3] = uniform(0, 2 * std::numbers::pi);
    }
    return [terms](const Vector& p) {
      return (terms.leftCols<3>() * p.transpose() + terms.col(3)).array().sin().sum() / 2;
    };
  }

 private:
  std::mt19937_64 bits_;
};

}  // namespace selvage::training
