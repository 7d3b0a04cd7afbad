#pragma once

#include <optional>
#include <string>
#include <vector>

#include "precision.hpp"
#include "source.hpp"

namespace selvage::detail {

/// Collects changes to a source file, then makes them in one pass that copies every other byte. The source, and the
/// fields and insertion points that are passed, must outlive it.
class TextPatch {
 public:
  explicit TextPatch(const MeshSource& source) : source_(source) {}

  /// Replaces `size` bytes that lie before the first number. Calls may come in any order.
  void edit_header(std::size_t offset, std::size_t size, std::string text);

  /// Replaces those numbers of `field` that differ from `values`. If the number format has another type than the field,
  /// the caller must change the header to match. A NaN is written only where the format can hold one.
  void rewrite(const StoredField& field, Eigen::ArrayXd values, NumberFormat number_format);

  /// Adds a number to each record, after those that earlier calls added.
  void extend(const InsertionPoints& insertion, Eigen::ArrayXd values, NumberFormat number_format);

  /// The whole file in its own encoding, with `more_text` added at its end.
  std::string apply(std::string_view more_text = {}) const;

 private:
  struct HeaderEdit {
    std::size_t offset;
    std::size_t size;
    std::string text;
  };
  struct Column {
    const FileOffsets* offsets;
    Eigen::ArrayXd values;
    std::vector<bool> wanted;
    NumberFormat number_format;
    std::optional<NumberType> replaces;
  };

  bool has_decimal_commas() const;

  const MeshSource& source_;
  std::vector<HeaderEdit> header_edits_;
  std::vector<Column> columns_;
};

}  // namespace selvage::detail
