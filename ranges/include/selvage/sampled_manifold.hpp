#pragma once

#include <vector>

#include <selvage/range.hpp>

namespace selvage {

struct SampledManifoldOptions {
  /// In the unit of the distances.
  double sigma = 0;
};

/// A range known only as samples, and the distances between them. A value is one channel: a sample's number, from zero.
/// Any other number has no weight.
///
/// Such values have no mean. Where this range guides itself, the bilateral moves each value to the sample within 1.5
/// sigmas at which the nearby values are densest, and mean shift repeats that up to a mode.
class SampledManifold {
 public:
  /// Throws InputError for a sigma that is not positive, and unless `distances` is a symmetric table of up to 4096 rows
  /// with zeros on its diagonal and nothing negative or missing. Infinity is allowed.
  SampledManifold(Signal distances, const SampledManifoldOptions& options);

  const Signal& samples() const { return samples_; }
  double distance(Value p, Value q) const;
  double kernel(Value p, Value q) const;
  void partition(Value q, std::vector<SampleWeight>& weights) const;

  /// At sample p, a value v is lifted to K(v, m) / K(v, p) for each sample m that p can move to. The weighted mean of
  /// that is the local histogram at m over that at p, and `project` takes the largest. A last channel holds p.
  Index lifted_size(Index channels) const;
  void lift(Value value, Value sample, std::span<double> out) const;
  void project(Value mean, std::span<double> out) const;

 private:
  bool is_sample(double value) const;

  Signal samples_;
  /// The distances in sigmas, and their Gaussians.
  Signal distances_, kernels_;
  /// For each sample: itself, and then the samples that it can move to.
  Eigen::Array<int, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> moves_;
};

}  // namespace selvage
