#pragma once

#include <numbers>
#include <vector>

#include <selvage/range.hpp>

namespace selvage {

struct CircleOptions {
  /// In the angles' unit. The kernel is von Mises's, exp((cos θ − 1)/σ²) in radians: the Gaussian of the chord.
  double sigma = 0;
  /// Zero sets the samples half a sigma apart.
  int samples = 0;
  /// One turn: 360 for degrees.
  double period = 2 * std::numbers::pi;
  /// Results lie within half a turn of this.
  double centre = 0;
};

/// The range of an angle, a phase or a hue, as one channel. A mean is the direction of the mean of unit vectors.
class Circle {
 public:
  /// Throws InputError unless sigma and the period are positive, and there are from 3 to 4096 samples.
  explicit Circle(const CircleOptions& options);

  const Signal& samples() const { return samples_; }
  Eigen::ArrayXd measures() const { return Eigen::ArrayXd::Constant(samples_.rows(), samples_(1, 0)); }
  double distance(Value p, Value q) const;
  void partition(Value q, std::vector<SampleWeight>& weights) const;

  static Index embedded_size() { return 2; }
  void embed(Value p, std::span<double> out) const;

  static constexpr bool ignores_scale = true;
  static Index lifted_size(Index channels);
  void lift(Value value, std::span<double> out) const;
  void project(Value mean, std::span<double> out) const;

 private:
  double radians_per_unit_, sigma_in_radians_, centre_;
  Signal samples_;
};

}  // namespace selvage
