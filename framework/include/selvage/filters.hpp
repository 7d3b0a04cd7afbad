#pragma once

#include <selvage/detail/blur.hpp>
#include <selvage/detail/range_view.hpp>
#include <selvage/range.hpp>

/// The filters of Solomon, Crane, Butscher and Wojtan, "A General Framework for Bilateral and Mean Shift Filtering".
///
/// `heat` is any Blur. Signals have a row for each element of this rank's part of the domain, which
/// is the whole domain unless it was split, and all sample groups pass the same. A row that is not finite in the signal
/// or the guide has weight zero and comes back as it was. A Euclidean result stays within the bounds of its input.
/// Every filter is collective. It throws InputError if shapes do not fit, and Error if a solve fails, on all ranks.
namespace selvage {

struct BilateralOptions {
  /// The centre q(x) of each element's range kernel, so that element y has the weight K(guide(y), q(x)). By default it
  /// is the guide.
  const Signal* query = nullptr;
  /// Evaluate the defining sum, with one blur for each distinct query in place of the range's samples. For checking.
  bool exact = false;
  /// Also fill in a row whose signal is missing, if it has a query and the weights of its neighbours sum to 0.001 or
  /// more.
  bool fill = false;
};

struct MeanShiftReport {
  double mean_iterations = 0;
  /// Elements that were still moving at the limit.
  Index unconverged = 0;
};

struct MeanShiftOptions {
  /// The most iterations for any element.
  int iterations = 100;
  /// An element stops when a step is shorter than this many of the range's sigmas.
  double tolerance = 1e-3;
  /// As in BilateralOptions; it then blurs anew in every iteration.
  bool exact = false;
  /// If given, receives figures for the whole domain.
  MeanShiftReport* report = nullptr;
  /// The first iterate; by default the signal.
  const Signal* start = nullptr;
};

namespace detail {
Signal blur(const Blur& heat, const SpaceView& space, const Signal& signal, bool fill = false);
Signal cross_bilateral(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                       const Signal& guide, const BilateralOptions& options);
Signal mean_shift(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                  const MeanShiftOptions& options);
}  // namespace detail

/// The plain blur, which keeps no edges, of values that live in `space`.
template <Space S = Euclidean>
Signal blur(const Blur& heat, const Signal& signal, const S& space = {}) {
  return detail::blur(heat, detail::SpaceView(space), signal);
}

/// Averages `signal`, whose values live in `space`, over the nearby elements whose `guide` is close in `range`.
template <Range R, Space S = Euclidean>
Signal cross_bilateral(const Blur& heat, const R& range, const Signal& signal, const Signal& guide,
                       const BilateralOptions& options = {}, const S& space = {}) {
  return detail::cross_bilateral(heat, detail::RangeView(range), detail::SpaceView(space), signal, guide, options);
}

/// Averages `signal` over the nearby elements whose value is close in `range`.
template <Range R>
Signal bilateral(const Blur& heat, const R& range, const Signal& signal, const BilateralOptions& options = {}) {
  return cross_bilateral(heat, range, signal, signal, options, range);
}

/// Moves each value to a mode of the local histogram, by iterating the cross bilateral with the last iterate as its
/// query. With a HeatStep it holds four bytes for each element, sample and lifted channel, divided among the ranks.
template <Range R>
Signal mean_shift(const Blur& heat, const R& range, const Signal& signal, const MeanShiftOptions& options = {}) {
  return detail::mean_shift(heat, detail::RangeView(range), detail::SpaceView(range), signal, options);
}

}  // namespace selvage
