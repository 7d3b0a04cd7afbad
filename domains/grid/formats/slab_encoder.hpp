#pragma once

#include "form.hpp"

namespace selvage::detail {

/// Turns one slab's values, and the source's alpha, into an output's stored numbers.
class SlabEncoder {
 public:
  /// Gives room for a piece's bytes, calls `fill` on it, and puts the result where it belongs.
  using Sink = std::function<void(const Piece& piece, const std::function<void(char*)>& fill)>;

  /// `source` may be null. It adds to `counts`.
  SlabEncoder(const ImageForm& form, const StoredImage* source, StoreCounts& counts)
      : form_(form), source_(source), counts_(counts) {}

  void encode(Index frame, const Share& layers, const Signal& values, Gaps gaps, const Sink& sink);

 private:
  void encode_pieces(const Selection& slab, const double* values, Gaps gaps, const Sink& sink);
  bool needs_originals() const;
  void restore_unchanged(const Piece& piece, const double* values, char* bytes) const;
  Signal alpha_of_layer(Index frame, Index layer) const;

  const ImageForm& form_;
  const StoredImage* source_;
  StoreCounts& counts_;
};

}  // namespace selvage::detail
