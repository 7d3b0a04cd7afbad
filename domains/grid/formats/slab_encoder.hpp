#pragma once

#include "container.hpp"

namespace selvage::detail {

/// Turns one slab's values, and the source's alpha, into an output's stored numbers.
class SlabEncoder {
 public:
  /// Provides a buffer for a piece's bytes, calls `fill` on it, and stores the result.
  using Sink = std::function<void(const Piece& piece, const std::function<void(char*)>& fill)>;

  /// `source` may be null. It adds to `counts`.
  SlabEncoder(const ImageContainer& container, const StoredImage* source, StoreCounts& counts)
      : container_(container), source_(source), counts_(counts) {}

  void encode(Index frame, const BlockRange& layers, const Signal& given, Gaps gaps, const Sink& sink);

 private:
  std::optional<Signal> clear_of_no_data(const Signal& values) const;
  void encode_pieces(const Selection& slab, const double* values, Gaps gaps, const Sink& sink);
  bool needs_originals() const;
  void restore_unchanged(const Piece& piece, const double* values, char* bytes) const;
  Signal alpha_of_layer(Index frame, Index layer) const;

  const ImageContainer& container_;
  const StoredImage* source_;
  StoreCounts& counts_;
};

}  // namespace selvage::detail
