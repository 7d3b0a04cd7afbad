#include <fmt/format.h>
#include <algorithm>
#include <utility>

#include <selvage/detail/file.hpp>
#include <selvage/detail/table_cells.hpp>

#include "text_table.hpp"

namespace selvage::detail {
namespace {

bool is_textless(const Cell& cell) { return cell.text.empty(); }

/// True of a number, and of a slip such as `1.2x`, `about 1.5` or `#REF!`, which must not pass for a column's name.
bool resembles_number(const Cell& cell) {
  const std::string_view last_word = cell.text.substr(cell.text.rfind(' ') + 1);
  if (cell.text.starts_with('#') || (parse_number(last_word) && !parse_integer(last_word))) return true;
  const std::size_t first = cell.text.find_first_not_of("+-.$");
  if (first == std::string_view::npos || cell.text[first] < '0' || cell.text[first] > '9') return false;
  return std::count_if(cell.text.begin(), cell.text.end(), [](char c) { return c >= 'A' && c <= 'z'; }) <= 2;
}

/// A spreadsheet fills a title's row with empty cells.
bool is_padded_title(const std::vector<std::string>& names) {
  return names.size() > 1 && std::all_of(names.begin() + 1, names.end(), [](const auto& name) { return name.empty(); });
}

class TableReader {
 public:
  TableReader(const std::filesystem::path& file, std::string_view text) : text_(text), scanner_(file, text) {
    scanner_.require_plain_text();
    while (!scanner_.at_end()) {
      const std::string_view line = scanner_.rest_of_line();
      const std::string_view content = trim_blanks(line);
      // A spreadsheet's error values, such as #N/A and #DIV/0!, are rows and not comments.
      const bool error_value = content.size() > 1 && content[1] >= 'A' && content[1] <= 'Z' &&
                               content.substr(0, 8).find_first_of("/!?") != std::string_view::npos;
      if (!content.starts_with('#') || error_value) lines_.push_back(line);
    }
    while (!lines_.empty() && trim_blanks(lines_.back()).find_first_not_of(",; \t") == std::string_view::npos) {
      lines_.pop_back();
    }
    if (lines_.empty()) refuse(file, "the table has no rows");
    separator_ = detect_separator(scanner_, lines_);
  }

  Table read() {
    const std::size_t first_row = read_heading();
    std::vector<double> values;
    std::vector<bool> used(columns_);
    DecimalMarks marks;
    for (const std::string_view line : std::span(lines_).subspan(first_row)) {
      if (!split_row(line)) continue;
      for (std::size_t c = 0; c < columns_; ++c) {
        const auto value = cells_[c].value();
        if (!value) scanner_.refuse_word(cells_[c].text, "a number");
        values.push_back(*value);
        marks.add(cells_[c].text, scanner_.offset(cells_[c].text));
        if (!is_vacant(cells_[c])) used[c] = true;
      }
    }
    if (const auto doubt = marks.doubt(separator_)) scanner_.refuse(text_.substr(marks.place()), *doubt);
    const Eigen::Map<const Signal> all(values.data(), std::ssize(values) / columns_, columns_);
    return without_padding(all, used);
  }

 private:
  const std::vector<Cell>& split(std::string_view line) {
    split_cells(line, separator_, cells_);
    return cells_;
  }

  bool starts_values(std::size_t line) {
    split(lines_[line]);
    if (std::all_of(cells_.begin(), cells_.end(), is_textless)) return false;
    if (!std::all_of(cells_.begin(), cells_.end(), [](const Cell& cell) { return cell.value().has_value(); })) {
      return false;
    }
    // Numbers in quotes above numbers without are names, unless the quotes are there to guard a decimal comma.
    const auto is_name = [](const Cell& cell) {
      return cell.quoted && !cell.text.empty() && cell.text.find(',') == std::string_view::npos;
    };
    return !std::all_of(cells_.begin(), cells_.end(), is_name) || line + 1 == lines_.size() ||
           lines_[line + 1].find('"') != std::string_view::npos;
  }

  /// Passes over titles, takes the names and the count of columns, and returns the first line below them.
  std::size_t read_heading() {
    std::size_t values = 0;
    while (values < lines_.size() && !starts_values(values)) ++values;
    columns_ = split(lines_[std::min(values, lines_.size() - 1)]).size();

    std::size_t below = 0;
    for (std::size_t line = 0; line < values; ++line) {
      split(lines_[line]);
      if (std::all_of(cells_.begin(), cells_.end(), is_textless)) continue;
      const bool follows_names = below == line && !names_.empty();
      below = line + 1;
      if (cells_.size() == columns_) {
        read_names(follows_names);
      } else {
        names_.clear();
      }
    }
    if (values == lines_.size()) scanner_.refuse(lines_.back(), "the table has no row of numbers");
    // Empty cells below names are missing values, but below a title they are spacing.
    const bool ends_in_title = below > 0 && columns_ > 1 && (names_.empty() || is_padded_title(names_));
    return ends_in_title ? values : below;
  }

  /// Takes the cells of a line above the values that has as many columns as they do.
  void read_names(bool follows_names) {
    const auto unquoted_number = [](const Cell& cell) { return !cell.quoted && resembles_number(cell); };
    const auto text = std::find_if(cells_.begin(), cells_.end(), [](const Cell& cell) { return !cell.value(); });
    if (text != cells_.end() && std::any_of(cells_.begin(), cells_.end(), unquoted_number)) {
      scanner_.refuse_word(text->text, "a number");
    }
    if (follows_names && columns_ == 1) {
      scanner_.refuse(cells_[0].text, fmt::format("{} may be a heading or a faulty value; keep one line of heading",
                                                  excerpt(cells_[0].text)));
    }
    // A second full row of text gives the units. Between spaces, the first may as well be a title of so many words.
    if (follows_names && separator_ != ' ' && !is_padded_title(names_)) return;
    names_.clear();
    for (const Cell& cell : cells_) names_.push_back(cell.name());
  }

  /// False for a line that is mere spacing.
  bool split_row(std::string_view line) {
    if (split(line).size() == 1 && is_vacant(cells_.front())) {
      if (columns_ > 1) return false;
      scanner_.refuse(line,
                      "an empty line in a single column may be a missing value or spacing; write NaN or remove it");
    }
    while (cells_.size() > columns_ && is_vacant(cells_.back())) cells_.pop_back();
    if (cells_.size() != columns_) {
      scanner_.refuse(line, fmt::format("the first row has {} columns, but this one has {}", columns_, cells_.size()));
    }
    return true;
  }

  /// Drops the nameless columns that are not data: the empty ones that stray separators make, and the row numbers
  /// that pandas and R put first.
  Table without_padding(const Eigen::Map<const Signal>& all, const std::vector<bool>& used) const {
    bool numbered = !names_.empty() && columns_ > 1 && (all(0, 0) == 0 || all(0, 0) == 1);
    for (Index row = 1; row < all.rows(); ++row) numbered = numbered && all(row, 0) == all(row - 1, 0) + 1;

    std::vector<Index> kept;
    std::vector<std::string> names;
    for (std::size_t c = 0; c < columns_; ++c) {
      const bool nameless = names_.empty() || names_[c].empty();
      if (nameless && (!used[c] || (c == 0 && numbered))) continue;
      kept.push_back(static_cast<Index>(c));
      if (!names_.empty()) names.push_back(names_[c]);
    }
    if (is_padded_title(names)) names.clear();
    return {all(Eigen::all, kept), std::move(names)};
  }

  std::string_view text_;
  TextScanner scanner_;
  std::vector<std::string_view> lines_;
  char separator_ = no_separator;
  std::size_t columns_ = 0;
  std::vector<std::string> names_;
  std::vector<Cell> cells_;
};

}  // namespace

Table parse_text_table(const std::filesystem::path& file, std::string_view text) {
  return TableReader(file, text).read();
}

}  // namespace selvage::detail
