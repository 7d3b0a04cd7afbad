#pragma once

#include <optional>

#include "embedding.hpp"
#include "lifted_signal.hpp"
#include "patch.hpp"

namespace selvage::detail {

/// The defining sum over a patch's window, with no samples. It refers to its arguments.
class DirectSums {
 public:
  /// Unless it is `exact`, the kernel may be off by 3%, as it is between samples.
  DirectSums(const RangeView& range, const LiftedSignal& lifted, const Patch& patch, bool exact);

  /// For targets from `first` on, one to a query, writes Σ weight · K(guide, query) · lifted signal. They come sixteen
  /// at a time for the price of one, and at most run_length in a call.
  void sum(Index first, const RowsIn& queries, RowsOut sums);

 private:
  void sum_plainly(Index first, const RowsIn& queries, RowsOut sums) const;

  const RangeView& range_;
  const LiftedSignal& lifted_;
  const Patch& patch_;
  bool exact_;
  /// Empty unless the range has one, and the lift is the same at all samples.
  std::optional<Embedding> embedding_;
  /// Whether the lifted signal is the embedded guide but for its unit, so that it need not be read as well.
  bool relative_ = false;
  /// A row for each coordinate of the embedded guide, and then for each lifted channel that is read.
  Floats planes_;
  /// Room for the embedded queries of one call.
  Floats queries_;
  /// The window, with its weights in the form that the kernel takes.
  std::vector<Tap> taps_;
};

}  // namespace selvage::detail
