#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include <selvage/detail/knots.hpp>
#include <selvage/range.hpp>
#include <selvage/ranks.hpp>

namespace selvage {

struct IntervalOptions {
  /// The kernel is exp(−d²/2σ²).
  double sigma = 0;
  /// How many samples to spread evenly. Zero means as many as sigma needs.
  int samples = 0;
  /// If `samples` is zero, they lie at most this many sigmas apart. Linear interpolation of the kernel is then off by
  /// up to spacing²/8: 3% at 0.5.
  double spacing = 0.5;
};

/// The range of a scalar, with hat functions between its samples. Beyond the samples, the nearest has all the weight.
/// Throws InputError for a sigma that is not positive, or one so small that it needs over 4096 samples.
class Interval {
 public:
  Interval(double low, double high, const IntervalOptions& options);

  /// Covers the finite values of a signal of one channel. Unless their number is given, samples are placed only near
  /// values, so that an outlier costs a few more. It is collective across the parts of `ranks`. default_ranks() has one
  /// part, so a call that leaves them out involves no other rank.
  Interval(const Signal& values, const IntervalOptions& options, const std::optional<Ranks>& ranks = {});

  const Signal& samples() const { return samples_; }
  Eigen::ArrayXd measures() const { return knots_.measures(); }
  double distance(Value p, Value q) const { return std::abs(p[0] - q[0]) * inverse_sigma_; }
  void partition(Value q, std::vector<SampleWeight>& weights) const;

  static Index simplex_size() { return 2; }
  void simplex(Value q, std::span<SampleWeight> terms) const {
    const auto [left, along] = knots_.locate(q[0]);
    terms[0] = {left, 1 - along};
    terms[1] = {left + knots_.step(), along};
  }

  static Index embedded_size() { return 1; }
  double embedding_unit() const { return 1 / inverse_sigma_; }
  void embed(Value p, std::span<double> out) const { out[0] = knots_.compressed(p[0]) * inverse_sigma_; }

  static Index lifted_size(Index channels) { return channels; }
  void lift(Value value, std::span<double> out) const {
    for (std::size_t c = 0; c < value.size(); ++c) out[c] = knots_.compressed(value[c]);
  }
  void project(Value mean, std::span<double> out) const {
    for (std::size_t c = 0; c < mean.size(); ++c) out[c] = knots_.expanded(mean[c]);
  }

 private:
  Interval(detail::Knots knots, double sigma);

  detail::Knots knots_;
  double inverse_sigma_;
  Signal samples_;
};

}  // namespace selvage
