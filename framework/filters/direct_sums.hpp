#pragma once

#include <optional>

#include "embedding.hpp"
#include "lifted_signal.hpp"
#include "subdomain.hpp"

namespace selvage::detail {

/// The brute-force bilateral: the defining sum over a tile's window, with no samples. Its arguments must outlive it.
class DirectSums {
 public:
  /// Unless it is `exact`, it uses a rough exp2 that may be off by 3%, as much as interpolation between samples is.
  DirectSums(const RangeView& range, const LiftedSignal& lifted, const Subdomain& subdomain, bool exact);

  /// Writes Σ weight · K(guide, query) · lifted signal for the targets from `first` on, one for each query, and at most
  /// run_length. Sixteen targets go through the vector code at once.
  void sum(Index first, const RowsIn& queries, RowsOut sums);

 private:
  void sum_in_scalar_code(Index first, const RowsIn& queries, RowsOut sums) const;

  const RangeView& range_;
  const LiftedSignal& lifted_;
  const Subdomain& subdomain_;
  bool exact_;
  /// Empty unless the range has one, and the lift is the same at all samples.
  std::optional<Embedding> embedding_;
  /// Whether the lifted signal is a multiple of the embedded guide. The sum is then taken of guide − query, which the
  /// kernel needs anyway, and the signal is not read.
  bool relative_ = false;
  /// A row for each coordinate of the embedded guide, and then for each lifted channel that is read.
  Floats planes_;
  /// The embedded queries of one call.
  Floats queries_;
  /// The window, with its exponents scaled for the exp2 in use.
  std::vector<Tap> taps_;
};

}  // namespace selvage::detail
