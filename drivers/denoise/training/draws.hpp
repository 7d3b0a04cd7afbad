#pragma once

#include <cmath>
#include <numbers>
#include <random>

#include <selvage/signal.hpp>

namespace selvage::fitting {

using Vector = Eigen::RowVector3d;

/// Random numbers that are the same with every standard library.
class Draws {
 public:
  explicit Draws(int seed) : bits_(seed) {}

  double between(double low, double high) { return low + (high - low) * double(bits_() >> 11) * 0x1p-53; }
  double by_ratio(double low, double high) { return low * std::pow(high / low, between(0, 1)); }
  int below(Index count) { return int(bits_() % count); }
  bool chance(double share) { return between(0, 1) < share; }

  double gaussian() {
    const double radius = std::sqrt(-2 * std::log(1 - between(0, 1)));
    return radius * std::cos(between(0, 2 * std::numbers::pi));
  }

  Vector direction() { return Vector{gaussian(), gaussian(), gaussian()}.normalized(); }

  /// A smooth function on space, with a deviation of one, made of waves of about this length.
  auto waves(double length) {
    Eigen::Matrix<double, 8, 4> terms;
    for (auto term : terms.rowwise()) {
      term.head<3>() = direction();
      term.head<3>() *= 2 * std::numbers::pi / length * by_ratio(0.7, 1.4);
      term[3] = between(0, 2 * std::numbers::pi);
    }
    return [terms](const Vector& p) {
      return (terms.leftCols<3>() * p.transpose() + terms.col(3)).array().sin().sum() / 2;
    };
  }

 private:
  std::mt19937_64 bits_;
};

}  // namespace selvage::fitting
