#pragma once

#include <cmath>
#include <functional>
#include <limits>

#include <selvage/range.hpp>

/// Spaces and ranges with their types erased, so that the filters are compiled once. A view owns nothing. Functions
/// that are called for every element take a run of rows, so that one indirect call covers an inlined loop.
namespace selvage::detail {

inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Calls work(width), with the width as a compile-time constant if it is 1 or 3, so that short loops are unrolled.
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

inline Value row(const RowsIn& rows, Index i) { return {rows.data() + i * rows.cols(), std::size_t(rows.cols())}; }

/// A quick test that all values are finite. It is also false for values so large that their sum overflows.
inline bool surely_present(const RowsIn& rows) {
  return std::isfinite(Eigen::ArrayXd::Map(rows.data(), rows.size()).sum());
}

/// Maps rows to rows. A missing row stays missing.
using RowMap = std::function<void(const RowsIn&, RowsOut)>;

template <class Function>
RowMap row_by_row(Function function) {
  return [function](const RowsIn& in, RowsOut out) {
    const auto loop = [&function, count = in.rows()](const double* __restrict from, auto in_width,
                                                     double* __restrict to, auto out_width, auto checked) {
      for (Index i = 0; i < count; ++i) {
        const Value value(from + i * in_width, in_width);
        const std::span<double> result(to + i * out_width, out_width);
        checked || is_present(value) ? function(value, result) : std::fill(result.begin(), result.end(), missing);
      }
    };
    if (in.cols() != out.cols() || !surely_present(in))
      return loop(in.data(), in.cols(), out.data(), out.cols(), false);
    with_width(in.cols(), [&](auto width) { loop(in.data(), width, out.data(), width, std::true_type()); });
  };
}

struct SpaceView {
  template <Space S>
  explicit SpaceView(const S& space)
      : origin(&space),
        lifted_size([&space](Index channels) { return space.lifted_size(channels); }),
        project(row_by_row([&space](Value mean, std::span<double> out) { space.project(mean, out); })) {
    if constexpr (requires(Value value, std::span<double> out) { space.lift(value, value, out); }) {
      lift_at = [&space](Value value, Value sample, std::span<double> out) { space.lift(value, sample, out); };
    } else {
      lift = row_by_row([&space](Value value, std::span<double> out) { space.lift(value, out); });
    }
    if constexpr (requires { S::ignores_scale; }) ignores_scale = S::ignores_scale;
  }

  /// The address of the space, which tells whether it is the range itself.
  const void* origin;
  std::function<Index(Index)> lifted_size;
  RowMap project;
  /// One of the two lifts is empty.
  RowMap lift;
  std::function<void(Value, Value, std::span<double>)> lift_at;
  bool ignores_scale = false;
};

template <Range R>
void partition_rows(const R& range, const RowsIn& queries, std::vector<SampleWeight>& weights, Index* ends) {
  const bool checked = surely_present(queries);
  if constexpr (requires { range.simplex_size(); }) {
    const Index size = range.simplex_size();
    weights.resize(queries.rows() * size);
    SampleWeight* __restrict terms = weights.data();
    if (checked) {
      for (Index i = 0; i < queries.rows(); ++i) range.simplex(row(queries, i), {terms + i * size, std::size_t(size)});
    }
    for (Index i = 0; i < queries.rows() && !checked; ++i) {
      std::fill_n(terms + i * size, size, SampleWeight{});
      if (is_present(row(queries, i))) range.simplex(row(queries, i), {terms + i * size, std::size_t(size)});
    }
    for (Index i = 0; i < queries.rows(); ++i) ends[i] = (i + 1) * size;
  } else {
    weights.clear();
    for (Index i = 0; i < queries.rows(); ++i) {
      if (checked || is_present(row(queries, i))) range.partition(row(queries, i), weights);
      ends[i] = std::ssize(weights);
    }
  }
}

template <Range R>
Eigen::ArrayXd measures_of(const R& range) {
  if constexpr (requires { range.measures(); }) {
    return range.measures();
  } else {
    return Eigen::ArrayXd::Ones(range.samples().rows());
  }
}

struct RangeView {
  template <Range R>
  explicit RangeView(const R& range)
      : origin(&range),
        samples(range.samples()),
        distance([&range](Value p, Value q) { return range.distance(p, q); }),
        partition([&range](const RowsIn& queries, std::vector<SampleWeight>& weights, Index* ends) {
          partition_rows(range, queries, weights, ends);
        }) {
    if constexpr (requires { range.simplex_size(); }) simplex_size = range.simplex_size();
    if constexpr (requires(Value p) { range.kernel(p, p); }) {
      kernel = [&range](Value p, Value q) { return range.kernel(p, q); };
    } else {
      kernel = [&range](Value p, Value q) { return std::exp(-std::pow(range.distance(p, q), 2) / 2); };
      if constexpr (requires { range.embedded_size(); }) {
        embedded_size = range.embedded_size();
        embed = row_by_row([&range](Value p, std::span<double> out) { range.embed(p, out); });
        if constexpr (requires { range.embedding_unit(); }) embedding_unit = range.embedding_unit();
        if constexpr (requires { range.partition_width(); }) partition_width = range.partition_width();
      }
    }
  }

  const void* origin;
  const Signal& samples;
  std::function<double(Value, Value)> distance;
  /// Sets `weights` to the nonzero φᵢ of each query in turn, and ends[k] to where those of query k end. A missing query
  /// has no weight.
  std::function<void(const RowsIn& queries, std::vector<SampleWeight>& weights, Index* ends)> partition;
  std::function<double(Value, Value)> kernel;
  /// Empty unless the kernel is the Gaussian of the embedding.
  RowMap embed;
  Index embedded_size = 0;
  double embedding_unit = 0;
  double partition_width = 0;
  /// If not zero, every query has this many terms.
  Index simplex_size = 0;
};

}  // namespace selvage::detail
