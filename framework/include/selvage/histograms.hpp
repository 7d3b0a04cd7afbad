#pragma once

#include <selvage/filters.hpp>

/// Local histograms (Kass and Solomon): the distribution of the values near each element. They are the denominators of
/// the bilateral, read at every sample. The contract is that of filters.hpp. With a HeatStep, each call holds four
/// bytes for each element and sample.
namespace selvage {

struct Histograms {
  /// The range's samples, one to a row.
  Signal samples;
  /// For each sample, the length, area or volume that it stands for.
  Eigen::ArrayXd measures;
  /// A row for each element and a column for each sample. A row times `measures` sums to one. NaN if it is missing.
  Signal densities;
};

namespace detail {

Histograms local_histograms(const Blur& heat, const RangeView& range, Eigen::ArrayXd measures, const Signal& signal);

Signal dominant_mode(const Blur& heat, const RangeView& range, const SpaceView& space, const Eigen::ArrayXd& measures,
                     const Signal& signal);

}  // namespace detail

/// A histogram is cut off where the samples end, so an Interval or a Box should reach a few sigmas beyond the values.
template <Range R>
Histograms local_histograms(const Blur& heat, const R& range, const Signal& signal) {
  return detail::local_histograms(heat, detail::RangeView(range), detail::measures_of(range), signal);
}

/// The mode that most of the nearby values belong to, whatever an element's own value is.
template <Range R>
Signal dominant_mode(const Blur& heat, const R& range, const Signal& signal) {
  return detail::dominant_mode(heat, detail::RangeView(range), detail::SpaceView(range), detail::measures_of(range),
                               signal);
}

}  // namespace selvage
