#pragma once

#include <functional>

#include <selvage/detail/file.hpp>
#include <selvage/detail/table_cells.hpp>

namespace selvage::detail {

/// Throws InputError with the one line "FILE:LINE: cause".
[[noreturn]] void refuse_line(const std::filesystem::path& file, std::size_t line, std::string_view cause);

/// The lines of a text file, a few megabytes at a time. A line break within a quoted cell ends no line.
class LineReader {
 public:
  /// With `whole`, the text stays in memory and so every line stays valid. UTF-16 is always held whole.
  explicit LineReader(const std::filesystem::path& file, bool whole = false);

  /// Moves to the next line that is not empty. False at the end.
  bool next();
  void rewind();

  std::string_view line() const { return line_; }
  /// Counted from 1.
  std::size_t number() const { return number_; }
  [[noreturn]] void refuse(std::string_view cause) const { refuse_line(file(), number_, cause); }

  const std::filesystem::path& file() const { return input_.name(); }
  std::size_t size() const { return input_.size(); }
  Encoding encoding() const { return encoding_; }
  /// All of it, if it is held whole.
  std::string_view text() const { return buffer_; }

 private:
  void read_more();
  void take_line();

  InputFile input_;
  Encoding encoding_;
  bool whole_;
  std::string buffer_;
  std::size_t read_ = 0;
  TextScanner scanner_;
  std::string_view line_;
  std::size_t number_ = 0, passed_ = 0;
};

/// The rows of a table that may hold text, one at a time. It passes over titles, comments and empty rows.
class RecordReader {
 public:
  /// Tells a row from the titles and names above the rows. `fits` is whether it has as many cells as most rows have.
  using IsRow = std::function<bool(std::span<const Cell> cells, bool fits, std::span<const Cell> typical)>;

  RecordReader(const std::filesystem::path& file, const IsRow& is_row, bool whole = false);

  /// False at the end. Throws InputError for a row with too few or too many cells.
  bool next();
  /// One for each column.
  std::span<const Cell> cells() const { return cells_; }

  const LineReader& lines() const { return lines_; }
  char separator() const { return separator_; }
  std::size_t columns() const { return columns_; }
  /// In UTF-8. Empty if there is no header.
  const std::vector<std::string>& names() const { return names_; }
  /// An estimate, from the first rows.
  std::size_t expected_rows() const { return expected_rows_; }

 private:
  bool next_line();
  /// Splits a line, and returns the count of its cells without the vacant ones at its end.
  std::size_t split(std::string_view line);
  void read_heading(std::span<const std::string> sample, std::span<const std::size_t> numbers, const IsRow& is_row);

  LineReader lines_;
  char separator_ = no_separator;
  std::size_t columns_ = 0, first_line_ = 0, expected_rows_ = 0;
  std::vector<std::string> names_;
  std::vector<Cell> cells_;
};

}  // namespace selvage::detail
