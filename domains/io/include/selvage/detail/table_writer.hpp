#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include <selvage/detail/file.hpp>
#include <selvage/detail/number_format.hpp>
#include <selvage/detail/table_cells.hpp>

namespace selvage::detail {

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

/// Makes a copy of a table with some numbers replaced or added, and every other byte as it was. The places in the
/// original must come in order.
class TableEditor {
 public:
  TableEditor(const TextFile& original, char separator, char decimal_mark)
      : original_(original), copied_(original.text.data()), separator_(separator), decimal_mark_(decimal_mark) {}

  /// Copies the original up to `place`, and returns the copy, for text to be appended to.
  std::string& at(const char* place);
  void replace(const Cell& cell, double value, const NumberFormat& format = {});
  /// Adds a cell at the end of a row, which `place` marks.
  void append(const char* place, double value, const NumberFormat& format);

  /// Moves the copy so far into the file, once it is large enough to be worth a system call.
  void flush_piece(TemporaryFile& out);
  /// Copies the rest.
  void finish(TemporaryFile& out);

 private:
  void append_number(double value, const NumberFormat& format, bool within_quotes);

  const TextFile& original_;
  const char* copied_;
  char separator_, decimal_mark_;
  std::string copy_;
};

}  // namespace selvage::detail
