#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include <selvage/range.hpp>
#include <selvage/ranks.hpp>

namespace selvage {

struct IntervalOptions {
  /// The kernel is exp(−d²/2σ²).
  double sigma = 0;
  /// How many samples to spread evenly. Zero means as many as sigma needs.
  int samples = 0;
};

/// The range of a scalar, with hat functions between its samples. Beyond the samples, the nearest has all the weight.
/// Throws InputError for a sigma that is not positive, or one so small that it needs over 4096 samples.
class Interval {
 public:
  Interval(double low, double high, const IntervalOptions& options);

  /// Covers the finite values of a signal of one channel. Unless their number is given, samples are placed only near
  /// values, so that an outlier costs a few more. Where the signal is split into parts, give the ranks; the call is
  /// then collective.
  Interval(const Signal& values, const IntervalOptions& options, const std::optional<Ranks>& ranks = {});

  const Signal& samples() const { return samples_; }
  double distance(Value p, Value q) const { return std::abs(p[0] - q[0]) / sigma_; }
  void partition(Value q, std::vector<SampleWeight>& weights) const;

  static Index embedded_size() { return 1; }
  void embed(Value p, std::span<double> out) const { out[0] = closed_up(p[0]) / sigma_; }

  static Index lifted_size(Index channels) { return channels; }
  void lift(Value value, std::span<double> out) const;
  void project(Value mean, std::span<double> out) const;

 private:
  /// A run of samples that no kernel joins to the next. A no-data value such as 1e9 would leave a float no digits for
  /// the rest, so the filters see the stretches moved close together, each beginning at its `place`.
  struct Stretch {
    double low, high, place;
  };

  void find_stretches();
  double closed_up(double value) const;

  double sigma_;
  Signal samples_;
  /// Empty unless there are several.
  std::vector<Stretch> stretches_;
};

}  // namespace selvage
