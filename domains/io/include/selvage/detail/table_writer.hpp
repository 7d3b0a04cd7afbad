#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include <selvage/detail/file.hpp>
#include <selvage/detail/number_format.hpp>

namespace selvage::detail {

/// Text goes to its file in pieces of about this size, so that a large table is never held whole.
constexpr std::size_t table_piece_size = std::size_t{1} << 18;

/// Appends a cell of text, in quotes if `always_quoted` or if a reader could otherwise split it or take it for a
/// comment.
void append_cell(std::string& table, std::string_view text, char separator, bool always_quoted = false);

/// The name with `filler` for each line break, for a header that must stay on one line.
std::string on_one_line(std::string name, char filler);

/// Writes a new table, cell by cell. The separator is a comma in a .csv, a tab in a .tsv, and otherwise a space.
/// The file is replaced in finish(), and is left as it was if that is never reached.
class TableWriter {
 public:
  explicit TableWriter(const std::filesystem::path& file);

  char separator() const { return separator_; }

  void text(std::string_view text, bool always_quoted = false) {
    append_cell(next_cell(), text, separator_, always_quoted);
  }
  /// With the fewest digits that read back exactly. A missing value is `NaN`.
  void number(double value);
  void number(double value, const NumberFormat& format) { format.append(next_cell(), value); }
  /// A cell, or the start of a line, that is written as it is.
  void verbatim(std::string_view text) { next_cell() += text; }

  void end_row();
  void finish();

 private:
  std::string& next_cell() {
    if (in_row_) buffer_ += separator_;
    in_row_ = true;
    return buffer_;
  }

  TemporaryFile out_;
  char separator_;
  std::string buffer_;
  bool in_row_ = false;
};

}  // namespace selvage::detail
