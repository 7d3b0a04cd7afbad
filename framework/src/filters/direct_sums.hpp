#pragma once

#include <optional>

#include "embedding.hpp"
#include "lifted_signal.hpp"
#include "patch.hpp"

namespace selvage::detail {

/// The defining sum over a patch's window, with no samples. It refers to its arguments.
class DirectSums {
 public:
  DirectSums(const RangeView& range, const LiftedSignal& lifted, const Patch& patch);

  /// For targets from `first` on, one to a query, writes Σ weight · K(guide, query) · lifted signal. They come sixteen
  /// at a time for the price of one.
  void sum(Index first, RowsIn queries, RowsOut sums) const;

 private:
  void sum_plainly(Index first, RowsIn queries, RowsOut sums) const;

  const RangeView& range_;
  const LiftedSignal& lifted_;
  const Patch& patch_;
  /// Empty unless the range has one, and the lift is the same at all samples.
  std::optional<Embedding> embedding_;
  /// A row for each coordinate of the embedded guide, and then for each lifted channel.
  Floats planes_;
};

}  // namespace selvage::detail
