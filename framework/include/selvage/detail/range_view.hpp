#pragma once

#include <cmath>
#include <functional>

#include <selvage/range.hpp>

/// Spaces and ranges with their types erased, so that the filters are compiled once. A view owns nothing.
namespace selvage::detail {

struct SpaceView {
  template <Space S>
  explicit SpaceView(const S& space)
      : lifted_size([&space](Index channels) { return space.lifted_size(channels); }),
        project([&space](Value mean, std::span<double> out) { space.project(mean, out); }) {
    if constexpr (requires(Value value, std::span<double> out) { space.lift(value, value, out); }) {
      lift_at = [&space](Value value, Value sample, std::span<double> out) { space.lift(value, sample, out); };
    } else {
      lift = [&space](Value value, std::span<double> out) { space.lift(value, out); };
    }
    if constexpr (requires { S::ignores_scale; }) ignores_scale = S::ignores_scale;
  }

  std::function<Index(Index)> lifted_size;
  std::function<void(Value, std::span<double>)> project;
  /// One of the two lifts is empty.
  std::function<void(Value, std::span<double>)> lift;
  std::function<void(Value, Value, std::span<double>)> lift_at;
  bool ignores_scale = false;
};

struct RangeView {
  template <Range R>
  explicit RangeView(const R& range)
      : samples(range.samples()),
        distance([&range](Value p, Value q) { return range.distance(p, q); }),
        partition([&range](Value q, std::vector<SampleWeight>& weights) { range.partition(q, weights); }) {
    if constexpr (requires(Value p) { range.kernel(p, p); }) {
      kernel = [&range](Value p, Value q) { return range.kernel(p, q); };
    } else {
      kernel = [&range](Value p, Value q) { return std::exp(-std::pow(range.distance(p, q), 2) / 2); };
      if constexpr (requires { range.embedded_size(); }) {
        embedded_size = range.embedded_size();
        embed = [&range](Value p, std::span<double> out) { range.embed(p, out); };
        if constexpr (requires { range.partition_width(); }) partition_width = range.partition_width();
      }
    }
  }

  const Signal& samples;
  std::function<double(Value, Value)> distance;
  std::function<void(Value, std::vector<SampleWeight>&)> partition;
  std::function<double(Value, Value)> kernel;
  /// Empty unless the kernel is the Gaussian of the embedding.
  std::function<void(Value, std::span<double>)> embed;
  Index embedded_size = 0;
  double partition_width = 0;
};

inline Value row(const Signal& signal, Index i) {
  return {signal.data() + i * signal.cols(), std::size_t(signal.cols())};
}
inline std::span<double> row(Signal& signal, Index i) {
  return {signal.data() + i * signal.cols(), std::size_t(signal.cols())};
}

inline bool is_present(Value value) {
  return std::all_of(value.begin(), value.end(), [](double x) { return std::isfinite(x); });
}

}  // namespace selvage::detail
