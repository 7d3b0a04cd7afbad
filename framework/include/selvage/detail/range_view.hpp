#pragma once

#include <cmath>
#include <functional>
#include <limits>

#include <selvage/range.hpp>

/// Spaces and ranges with their types erased, so that the filters are compiled once. A view owns nothing. What is
/// called for every element takes a run of rows, so that it is inlined into a loop.
namespace selvage::detail {

inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Calls work(width), with the width as a constant if it is a common one.
template <class Work>
void with_width(Index width, const Work& work) {
  if (width == 1) return work(std::integral_constant<Index, 1>());
  if (width == 3) return work(std::integral_constant<Index, 3>());
  work(width);
}

inline Value row(const Signal& signal, Index i) {
  return {signal.data() + i * signal.cols(), std::size_t(signal.cols())};
}
inline std::span<double> row(Signal& signal, Index i) {
  return {signal.data() + i * signal.cols(), std::size_t(signal.cols())};
}

inline bool is_present(Value value) {
  bool present = true;
  for (const double x : value) present &= std::isfinite(x);
  return present;
}

/// Consecutive rows of a Signal.
using RowsIn = Eigen::Map<const Signal>;
using RowsOut = Eigen::Map<Signal>;
inline RowsIn rows_in(const Signal& signal, Index begin, Index end) {
  return {signal.data() + begin * signal.cols(), end - begin, signal.cols()};
}
inline RowsOut rows_out(Signal& signal, Index begin, Index end) {
  return {signal.data() + begin * signal.cols(), end - begin, signal.cols()};
}

inline Value row(RowsIn rows, Index i) { return {rows.data() + i * rows.cols(), std::size_t(rows.cols())}; }

/// Writes a row for each row. A missing one stays missing.
using RowMap = std::function<void(RowsIn, RowsOut)>;

template <class Function>
RowMap row_by_row(Function function) {
  return [function](RowsIn in, RowsOut out) {
    const auto loop = [&](auto in_width, auto out_width) {
      for (Index i = 0; i < in.rows(); ++i) {
        const Value value(in.data() + i * in_width, in_width);
        const std::span<double> result(out.data() + i * out_width, out_width);
        is_present(value) ? function(value, result) : std::fill(result.begin(), result.end(), missing);
      }
    };
    if (in.cols() != out.cols()) return loop(in.cols(), out.cols());
    with_width(in.cols(), [&](auto width) { loop(width, width); });
  };
}

struct SpaceView {
  template <Space S>
  explicit SpaceView(const S& space)
      : lifted_size([&space](Index channels) { return space.lifted_size(channels); }),
        project(row_by_row([&space](Value mean, std::span<double> out) { space.project(mean, out); })) {
    if constexpr (requires(Value value, std::span<double> out) { space.lift(value, value, out); }) {
      lift_at = [&space](Value value, Value sample, std::span<double> out) { space.lift(value, sample, out); };
    } else {
      lift = row_by_row([&space](Value value, std::span<double> out) { space.lift(value, out); });
    }
    if constexpr (requires { S::ignores_scale; }) ignores_scale = S::ignores_scale;
  }

  std::function<Index(Index)> lifted_size;
  RowMap project;
  /// One of the two lifts is empty.
  RowMap lift;
  std::function<void(Value, Value, std::span<double>)> lift_at;
  bool ignores_scale = false;
};

struct RangeView {
  template <Range R>
  explicit RangeView(const R& range)
      : samples(range.samples()),
        distance([&range](Value p, Value q) { return range.distance(p, q); }),
        partition([&range](RowsIn queries, std::vector<SampleWeight>& weights, Index* ends) {
          weights.clear();
          with_width(queries.cols(), [&](auto width) {
            for (Index i = 0; i < queries.rows(); ++i) {
              const Value query(queries.data() + i * width, width);
              if (is_present(query)) range.partition(query, weights);
              ends[i] = std::ssize(weights);
            }
          });
        }) {
    if constexpr (requires(Value p) { range.kernel(p, p); }) {
      kernel = [&range](Value p, Value q) { return range.kernel(p, q); };
    } else {
      kernel = [&range](Value p, Value q) { return std::exp(-std::pow(range.distance(p, q), 2) / 2); };
      if constexpr (requires { range.embedded_size(); }) {
        embedded_size = range.embedded_size();
        embed = row_by_row([&range](Value p, std::span<double> out) { range.embed(p, out); });
        if constexpr (requires { range.partition_width(); }) partition_width = range.partition_width();
      }
    }
  }

  const Signal& samples;
  std::function<double(Value, Value)> distance;
  /// Sets `weights` to the terms of each query in turn, and `ends` to where each one's end. A missing one has none.
  std::function<void(RowsIn queries, std::vector<SampleWeight>& weights, Index* ends)> partition;
  std::function<double(Value, Value)> kernel;
  /// Empty unless the kernel is the Gaussian of the embedding.
  RowMap embed;
  Index embedded_size = 0;
  double partition_width = 0;
};

}  // namespace selvage::detail
