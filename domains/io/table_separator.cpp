#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/table_cells.hpp>

namespace selvage::detail {
namespace {

bool may_separate(char c) { return c == ',' || c == ';' || c == '\t' || c == ' '; }

bool holds_only_numbers(std::string_view line) {
  bool any = false;
  while (!line.empty()) {
    const auto end = std::find_if(line.begin(), line.end(), [](char c) { return may_separate(c) || c == '"'; });
    const std::size_t size = end - line.begin();
    if (!Cell{trim_blanks(line.substr(0, size))}.value()) return false;
    any = any || size > 0;
    line.remove_prefix(std::min(size + 1, line.size()));
  }
  return any;
}

/// What stands between the values, outside quotes.
struct SeparatorClues {
  bool semicolon = false;
  bool comma = false;
  bool padded_comma = false;  ///< A comma beside a blank is no decimal mark.
  bool tab = false;
  bool spaces = false;

  void add(std::string_view line) {
    bool in_quotes = false;
    for (std::size_t k = 0; k < line.size(); ++k) {
      if (line[k] == '"') in_quotes = !in_quotes;
      if (in_quotes || !may_separate(line[k])) continue;
      const std::size_t end = std::find_if_not(line.begin() + k, line.end(), may_separate) - line.begin();
      const std::string_view gap = line.substr(k, end - k);
      const auto has = [&](char c) { return gap.find(c) != std::string_view::npos; };
      semicolon = semicolon || has(';');
      comma = comma || has(',');
      padded_comma = padded_comma || (has(',') && (gap.size() > 1 || k == 0 || end == line.size()));
      tab = tab || has('\t');
      spaces = spaces || (k > 0 && end < line.size() && gap.find_first_not_of(' ') == std::string_view::npos);
      k = end - 1;
    }
  }
};

/// Decides whether rows such as `1,5` hold one number or two. `above` is the line above the first, if any.
bool commas_are_decimal(const TextScanner& scanner, std::span<const std::string_view> rows, std::string_view above) {
  std::string_view example;
  bool one_column_only = false;
  for (const std::string_view& row : rows) {
    const std::size_t comma = row.find(',');
    if (row.find('.') != std::string_view::npos || !Cell{trim_blanks(row)}.value()) return false;
    if (comma == std::string_view::npos) {
      // The last row may be short because the file is cut off.
      one_column_only = one_column_only || &row != &rows.back();
      continue;
    }
    if (example.empty()) example = row;
    const std::string_view fraction = trim_blanks(row.substr(comma + 1));
    one_column_only = one_column_only || (fraction.size() > 1 && fraction.front() == '0');
  }
  std::vector<Cell> names;
  split_cells(above, ',', names);
  if (!above.empty() && names.size() <= 2) return names.size() == 1;
  if (one_column_only) return true;
  scanner.refuse(example, fmt::format("{} may be one number with a decimal comma or two columns; add a header row, or "
                                      "use decimal points",
                                      excerpt(example)));
}

}  // namespace

char detect_separator(const TextScanner& scanner, std::span<const std::string_view> lines) {
  std::vector<std::string_view> rows;
  std::string_view above;
  for (const std::string_view line : lines) {
    if (holds_only_numbers(line)) rows.push_back(line);
    if (rows.empty() && !trim_blanks(line).empty()) above = line;
  }
  SeparatorClues clues;
  for (const std::string_view row : rows) clues.add(row);
  // With no row of numbers the table will be refused, but the right separator lets the message name the cell at fault.
  if (rows.empty()) clues.add(above);

  if (clues.semicolon) return ';';
  if (clues.padded_comma || (clues.comma && rows.empty())) return ',';
  if (clues.spaces) return ' ';
  if (clues.tab) return '\t';
  return clues.comma && !commas_are_decimal(scanner, rows, above) ? ',' : no_separator;
}

char detect_separator_among_names(std::span<const std::string> lines) {
  std::vector<Cell> cells;
  // From the least likely to stand within a cell to the most.
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    const auto split = std::count_if(lines.begin(), lines.end(), [&](const std::string& line) {
      split_cells(line, separator, cells);
      const bool padding = separator == '\t' && (cells[0].text.ends_with(',') || cells[0].text.ends_with(';'));
      // A tab at either end of a line with another separator is an indent or a slip.
      const bool stray = separator == '\t' && trim_blanks(line).find('\t') == std::string_view::npos &&
                         line.find_first_of(",; ") != std::string::npos;
      // Between spaces, the first cell may end within a quoted name such as "Doe, Jane".
      const bool within_quotes = !cells[0].quoted && cells[0].text.find(" \"") != std::string_view::npos &&
                                 std::ranges::count(cells[0].text, '"') % 2 == 1;
      return cells.size() > 1 && !padding && !stray && !within_quotes;
    });
    if (2 * split > std::ssize(lines) || (split == 1 && lines.size() == 2 && separator == ',')) return separator;
  }
  return no_separator;
}

}  // namespace selvage::detail
