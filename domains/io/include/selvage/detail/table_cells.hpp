#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/detail/text.hpp>

namespace selvage::detail {

/// The separator of a table of one column. A space stands for any run of spaces and tabs.
constexpr char no_separator = '\n';

struct Cell {
  std::string_view text;  ///< Without the quotes and blanks around it.
  bool quoted = false;

  /// NaN if the cell is empty or says that its value is missing; nothing if it holds other text.
  std::optional<double> value() const;
  /// The text with its doubled quotes undone.
  std::string name() const;
};

using Cells = std::span<const Cell>;

inline bool is_vacant(const Cell& cell) { return cell.text.empty() && !cell.quoted; }

/// The count of cells without the vacant ones at the end.
std::size_t filled_cells(Cells cells);

/// Where a cell ends in its line, past its closing quote.
const char* end_of_cell(const Cell& cell);

/// Whether a line has nothing but separators, blanks and quotes, as a spreadsheet's empty row does.
bool has_only_separators(std::string_view line);

/// Whether the word would be a number but for the marks between its thousands, as 1,200.5 and 1 200,5 would.
bool has_grouped_digits(std::string_view word);

/// Whether the word is a number, or is one with grouped digits. It tells values from names and headings.
inline bool is_numeral(std::string_view word) { return parse_number(word) || has_grouped_digits(word); }

/// The cause of the error, for a word that is no number.
std::string expected_number(std::string_view word);

std::string_view trim_blanks(std::string_view text);

/// The place of the quote that closes the one at the start of `text`, or npos.
std::size_t closing_quote(std::string_view text);

/// Overwrites `cells`, so that one vector serves every line.
void split_cells(std::string_view line, char separator, std::vector<Cell>& cells);

/// Collects the decimal marks of a table's numbers, to tell whether a comma may group thousands instead.
class DecimalMarks {
 public:
  void add(std::string_view number, std::size_t place);

  /// Why the numbers can be read in two ways, if they can.
  std::optional<std::string> doubt(char separator) const;
  /// Throws InputError if there is a doubt. The places must be numbers of lines.
  void require_no_doubt(const std::filesystem::path& file, char separator) const;
  /// The place that add() was given with the first number that has a comma; zero if there is none.
  std::size_t place() const { return place_; }
  /// The mark that a new number should have.
  char mark(char separator) const { return !comma_.empty() || (separator == ';' && point_.empty()) ? ',' : '.'; }

 private:
  std::string point_;
  std::string comma_;
  std::size_t place_ = 0;
  bool may_group_ = true;
};

}  // namespace selvage::detail
