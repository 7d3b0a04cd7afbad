#pragma once

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>

/// Statistics of values that are divided among the ranks of a communicator, which may be null. All are collective.
///
/// Floats are summed in double precision. The order of the terms then changes far less than a float's last bit, so the
/// ranks and the threads hardly ever show in a result.
namespace selvage::detail::signal_denoising {

/// A row for each node. NaN marks a gap.
using Values = Eigen::ArrayXXf;
using ValuesView = Eigen::Ref<const Values>;
using Column = Eigen::ArrayXf;
using ColumnView = Eigen::Ref<const Column>;
/// As rows travel between ranks.
using ValuesByRows = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline Index total(Index count, MPI_Comm comm) { return Index(reduced(double(count), MPI_SUM, comm)); }

/// For a matrix or an array of doubles.
template <class Dense>
auto summed(const Dense& own, MPI_Comm comm) {
  typename Dense::PlainObject sums = own;
  reduce({sums.data(), std::size_t(sums.size())}, MPI_SUM, comm);
  return sums;
}

/// The sum over all threads and ranks of what add(begin, end, sum) adds to `zero`, for runs of `count` rows.
template <class Sum, class Add>
Sum sum_over_rows(Index count, int threads, MPI_Comm comm, const Sum& zero, const Add& add) {
  constexpr Index run = 512;
  const auto sum_of = [&](IndexRange rows) {
    Sum sum = zero;
    for (Index begin = rows.begin; begin < rows.end; begin += run) add(begin, std::min(begin + run, rows.end), sum);
    return sum;
  };
  if (threads == 1 || count < 4 * run) return summed(sum_of({0, count}), comm);
  std::vector<Sum> sums(threads, zero);
  on_threads(threads, [&](int thread) { sums[thread] = sum_of(BlockRange(count, thread, threads)); });
  for (int thread = 1; thread < threads; ++thread) sums[0] += sums[thread];
  return summed(sums[0], comm);
}

/// Rounded to multiples of a power of two, so that their sums are exact, in any order, until they grow too large.
template <class Array>
auto snapped(const Array& values, double quantum) {
  return (values.template cast<double>() + 0x1.8p52 * quantum) - 0x1.8p52 * quantum;
}

/// Eigen's own square root of a float is rounded differently at the end of an array.
template <class Array>
auto roots(const Array& values) {
  return values.unaryExpr([](float value) { return std::sqrt(value); });
}

/// The mean of the values that are known, or zero.
float known_mean(const ValuesView& values, MPI_Comm comm);
/// The same for each column.
Column known_means(const ValuesView& values, MPI_Comm comm);

inline float root_mean_square(const ValuesView& values, MPI_Comm comm) {
  return std::sqrt(known_mean(values.square(), comm));
}

/// The deviation of values with a mean of zero, without the gaps and the outliers. Zero if most are zero.
float robust_deviation(const ValuesView& values, MPI_Comm comm);

/// As quantile_of, for floats or doubles. It reorders them. Zero if there are none.
template <class T>
T exact_quantile(std::vector<T>& values, double share, MPI_Comm comm);

}  // namespace selvage::detail::signal_denoising
