#pragma once

#include <selvage/detail/blur.hpp>
#include <selvage/detail/range_view.hpp>

#include "lifted_signal.hpp"

/// The two sides of Algorithm 1, as a Blur calls them. Both refer to their arguments, and making either is collective.
namespace selvage::detail {

/// Fills panels with signal · K(guide, sample), for each sample and channel.
Blur::Fill weigh(const RangeView& range, const Signal& samples, const LiftedSignal& signal, const Signal& guide,
                 const Ranks& ranks);

/// Adds each blurred field, times φ(query) of its sample, to its channel of `sums`. All channels of an element may
/// carry one more factor.
Blur::Drain collect(const RangeView& range, const Signal& query, Signal& sums, const Ranks& ranks);

/// The distinct values of a query over all parts. With these as samples, nothing is interpolated.
struct ExactSamples {
  ExactSamples(const Signal& query, const Ranks& ranks);

  /// As `collect` above: each element reads the fields of its own sample.
  Blur::Drain collect(Signal& sums) const;

  Signal samples;
  /// Negative where the query is missing.
  std::vector<int> sample_of;
};

}  // namespace selvage::detail
