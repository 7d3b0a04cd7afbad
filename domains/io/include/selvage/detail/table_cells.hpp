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
  std::string_view text;  ///< Without the quotes and blanks round it.
  bool quoted = false;

  /// NaN if the cell is empty or says that its value is missing; nothing if it holds other text.
  std::optional<double> value() const;
  /// The text with its doubled quotes undone.
  std::string name() const;
};

inline bool is_vacant(const Cell& cell) { return cell.text.empty() && !cell.quoted; }

std::string_view trim_blanks(std::string_view text);

/// The place of the quote that closes the one at the start of `text`, or npos.
std::size_t closing_quote(std::string_view text);

/// Overwrites `cells`, so that one vector serves every line.
void split_cells(std::string_view line, char separator, std::vector<Cell>& cells);

/// Judges by the lines that hold only numbers, since titles and names may hold any character.
/// Throws InputError if a comma may as well be a decimal mark as a separator.
char detect_separator(const TextScanner& scanner, std::span<const std::string_view> lines);

/// Likewise for a table whose rows hold names, and so may hold any character: the one that splits most of `lines`.
char detect_separator_among_names(std::span<const std::string> lines);

/// Gives the number that fills `text` from `start` on a decimal comma, so that it cannot be taken to group thousands.
void use_decimal_comma(std::string& text, std::size_t start = 0);

/// Watches for commas that may group thousands rather than mark decimals.
class DecimalMarks {
 public:
  void add(std::string_view number, std::size_t place);

  /// Why the numbers can be read in two ways, if they can.
  std::optional<std::string> doubt(char separator) const;
  /// Of the first number with a comma.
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
