#pragma once

#include <selvage/histograms.hpp>

/// The filters of Kass and Solomon, "Smoothed Local Histogram Filters", on any domain. Each channel is filtered on its
/// own, and stays within its bounds. Otherwise the contract is that of histograms.hpp.
namespace selvage {

struct HistogramFilterOptions {
  /// Smooths the histograms. Values that differ by less are averaged rather than ranked.
  double sigma = 0;
  /// Zero means as many as sigma needs. If they are too few for it, sigma is raised.
  int samples = 0;
};

/// The value that `percent` of the nearby ones lie below: 5 erodes, and 95 dilates. A blur has no rim, so anything
/// within a half of 0 or 100 counts as 0.5 or 99.5. Throws InputError unless it is from 0 to 100.
Signal percentile(const Blur& heat, const Signal& signal, double percent, const HistogramFilterOptions& options);

inline Signal median(const Blur& heat, const Signal& signal, const HistogramFilterOptions& options) {
  return percentile(heat, signal, 50, options);
}

/// The mode that is uphill of each element's own value.
Signal closest_mode(const Blur& heat, const Signal& signal, const HistogramFilterOptions& options);

/// The mode that most of the nearby values belong to.
Signal dominant_mode(const Blur& heat, const Signal& signal, const HistogramFilterOptions& options);

namespace detail {

/// Values that reach `sigmas` beyond each of those given, for an Interval or a Box to cover. A row holds one channel's,
/// and is otherwise missing. Collective.
Signal with_tails(const Signal& values, double sigma, int sigmas, const Ranks& ranks);

/// The samples of all channels, and the widest sigma.
struct HistogramUse {
  Index samples = 0;
  double sigma = 0;
};

/// The three filters above.
enum class Reading { percentile, closest_mode, dominant_mode };
Signal filter_by_histograms(const Blur& heat, const Signal& signal, Reading reading, double percent,
                            const HistogramFilterOptions& options, HistogramUse& used);

}  // namespace detail
}  // namespace selvage
