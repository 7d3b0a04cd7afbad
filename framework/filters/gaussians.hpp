#pragma once

#include <vector>

#include <selvage/detail/range_view.hpp>
#include <selvage/ranks.hpp>

#include "columns.hpp"
#include "floats.hpp"

namespace selvage::detail {

/// Gaussians of the distances between a signal's values and a range's samples, in vector code, for a range with an
/// embedding. They serve as its kernel and as its smooth partition of unity.
class Gaussians {
 public:
  /// `width` is in the range's sigmas. A missing value is infinitely far from every sample. Collective.
  Gaussians(const RangeView& range, const Signal& samples, const Signal& signal, double width, const Ranks& ranks);

  /// rows[i] = the Gaussian of each lane's sample and element i, times the element's value in the lane's channel.
  void weigh(const PanelColumns& panel, std::span<const int> elements, const Floats& values, Lanes* rows) const;

  /// The same for all panels in turn, if the elements are consecutive and each channel fills whole panels.
  void weigh_all(std::span<const int> elements, const Floats& values, Lanes* rows) const;

  /// Adds each lane of rows[i], times the Gaussian of its sample and element i, to that element's sum for its channel.
  void collect(const PanelColumns& panel, std::span<const int> elements, const Lanes* rows, Signal& sums) const;

 private:
  template <class Use>
  void evaluate(const PanelColumns& panel, std::span<const int> elements, const Use& use) const;

  // Embedded coordinates: a column for each sample, and a row for each element.
  Floats samples_, points_;
};

}  // namespace selvage::detail
