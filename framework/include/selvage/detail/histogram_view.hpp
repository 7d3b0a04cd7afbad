#pragma once

#include <selvage/histograms.hpp>

/// Functions of each element's local histogram, which need not store the histograms.
namespace selvage::detail {

/// A histogram's value at each sample, not normalised. None is negative, and not all are zero.
using HistogramView = Eigen::Map<const Eigen::ArrayXf>;

/// Writes an element's result, given its own value. Several threads call it at once.
using ReadHistogram = std::function<void(Value own, const HistogramView& heights, std::span<double> result)>;

/// Calls `read` on each element's histogram. Returns a row of `channels` for each; NaN where the signal is missing.
Signal read_histograms(const Blur& heat, const RangeView& range, const Signal& signal, Index channels,
                       const ReadHistogram& read);

/// Finds a histogram's modes by steepest ascent on the graph of neighbouring samples.
class ModeFinder {
 public:
  ModeFinder(const RangeView& range, const Eigen::ArrayXd& measures);

  /// The mode whose basin of attraction holds `sample`.
  int climb(const HistogramView& heights, int sample) const;
  /// The mode whose basin of attraction has the most mass.
  int heaviest(const HistogramView& heights) const;

 private:
  int uphill(const HistogramView& heights, int sample) const;

  Eigen::ArrayXf measures_;
  std::vector<std::vector<int>> neighbours_;
};

}  // namespace selvage::detail
