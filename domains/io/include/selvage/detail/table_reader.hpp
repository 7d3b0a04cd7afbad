#pragma once

#include <functional>

#include <selvage/detail/line_reader.hpp>
#include <selvage/detail/table_cells.hpp>

/// Every table of text is read here. Such a table has titles, then perhaps a header and a line of units, and then rows,
/// with comments anywhere. Each kind of table says in its TableRules how a row of its own looks.
namespace selvage::detail {

enum class TableContent {
  /// Rows are known by their order, so one of empty cells counts. The separator is judged from the whole file.
  numbers,
  /// Names of one line each, and then numbers.
  names_and_numbers,
  /// Any text, which may run over lines within quotes. The header, if there is one, says how many columns there are.
  any_text,
};

/// Which lines are comments. That depends on what a row's first cell may begin with.
enum class TableComments {
  hash,                  ///< Those that begin with `#`.
  hash_but_not_errors,   ///< Likewise, but for a spreadsheet's error values, such as #N/A and #DIV/0!.
  mark_then_blank,       ///< `#` or `%`, doubled or followed by a blank. So a hashtag can be a name.
  hash_percent_slashes,  ///< Those that begin with `#`, `%` or `//`.
};

bool is_comment(std::string_view line, TableComments comments);

/// What a second line of text is, if it comes directly below one that could be the header, and is as wide.
enum class SecondHeading {
  units,   ///< Unless the separator is a space: the first is then more likely a title of so many words.
  row,     ///< A faulty one, to be refused. Units must be in brackets, or begin with an empty cell.
  header,  ///< And the first is a title.
};

/// A line that may be the first row.
struct RowCandidate {
  Cells cells;
  /// How many cells most rows have.
  std::size_t width;
  /// Whether it has as many cells as most rows, with or without the empty ones at their ends.
  bool fits;
  bool below_header;
  /// The cells of a line that lies well below any titles.
  Cells typical;
  /// The next line that is not a comment or blank; empty if there is none.
  std::string_view next;
};

enum class HeaderVerdict { no, possible, certain };

struct TableRules {
  TableContent content;
  TableComments comments;
  SecondHeading second_heading;
  /// Tells the first row from the lines above it. A faulty row must count too, or it would be skipped as a title.
  std::function<bool(const RowCandidate&)> is_row;
  /// Optional: whether a line was split into the cells of a good row. Such lines then settle the separator and width.
  std::function<bool(Cells)> resembles_row = {};
  /// Optional: judges a line by its names. A certain header beats all others, and may be a comment or of another width.
  std::function<HeaderVerdict(const std::vector<std::string>& names)> judge_header = {};
};

struct NumberedLine {
  std::string_view text;
  std::size_t number = 0;
};

/// The layout is judged from so many lines, not counting comments and empty rows.
constexpr std::size_t sampled_lines = 200;

/// What the first lines of a table say about the rest.
struct TableLayout {
  char separator = no_separator;
  /// Zero if the file has nothing but comments.
  std::size_t columns = 0;
  /// How many cells most rows have. Stray separators can make that more than the header's count of columns.
  std::size_t width = 0;
  /// One for each column, or none if there is no header. They are in UTF-8 if the content is any_text.
  std::vector<std::string> names;
  /// The header up to the end of its last name, and its separator, which in a comment may differ from the rows'.
  NumberedLine header;
  char header_separator = no_separator;
  /// The lines above the rows, with the header but without comments. Their text, and the header's, is valid only if the
  /// table is in memory.
  std::vector<NumberedLine> heading;
  /// The rows lie within these lines.
  std::size_t first_line = 1, last_line = SIZE_MAX;
  bool has_rows = false;
  /// An estimate, from the first lines.
  std::size_t expected_rows = 0;
};

/// Leaves `lines` rewound. Throws InputError if a comma may as well be a decimal mark as a separator.
TableLayout find_layout(LineReader& lines, const TableRules& rules);

/// The rows of a table, one at a time.
class TableReader {
 public:
  TableReader(LineReader lines, const TableRules& rules);

  /// Moves to the next row. False at the end. Throws InputError for a row with too few or too many cells.
  bool next_row();
  /// The two steps of next_row(), for a caller that treats some lines itself. The first moves to the next line of any
  /// kind and splits it, and the second requires a cell for each column.
  bool next_line();
  void require_columns();

  Cells cells() const { return cells_; }
  [[noreturn]] void refuse_number(const Cell& cell) const { lines.refuse(expected_number(cell.text)); }

  LineReader lines;
  TableLayout layout;

 private:
  TableContent content_;
  TableComments comments_;
  std::vector<Cell> cells_;
};

/// All the cells of a table, for a reader that must see them before it knows what the columns mean.
class CellTable {
 public:
  CellTable(const std::filesystem::path& file, const TableRules& rules);
  CellTable(const CellTable&) = delete;
  CellTable& operator=(const CellTable&) = delete;

  std::ptrdiff_t rows() const { return std::ssize(line_numbers_); }
  Cells operator[](std::ptrdiff_t row) const { return {cells_.data() + row * layout.columns, layout.columns}; }
  std::size_t line_of(std::ptrdiff_t row) const { return line_numbers_[row]; }
  [[noreturn]] void refuse(std::ptrdiff_t row, std::string_view cause) const {
    refuse_line(text.file, line_of(row), cause);
  }

  /// Fills `values` with the numbers of these columns, row by row, and returns their decimal mark. `other` may give a
  /// value to a word that is no number. Throws InputError for any other word, or if the decimal mark is in doubt.
  char read_numbers(std::span<const int> columns, double* values,
                    std::optional<double> (*other)(std::string_view) = nullptr) const;

  TextFile text;
  TableLayout layout;

 private:
  std::vector<Cell> cells_;
  std::vector<std::size_t> line_numbers_;
};

}  // namespace selvage::detail
