#include "table_separator.hpp"

#include <fmt/format.h>
#include <algorithm>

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

/// The characters that stand between the values, outside quotes.
struct SeparatorsSeen {
  bool semicolon = false;
  bool comma = false;
  bool padded_comma = false;  ///< A comma beside a blank is no decimal mark.
  bool tab = false;
  bool spaces = false;

  bool operator==(const SeparatorsSeen&) const = default;

  void add(std::string_view line) {
    bool in_quotes = false;
    for (std::size_t k = 0; k < line.size(); ++k) {
      if (line[k] > ',' && line[k] != ';') continue;  // Most characters are digits.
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
bool commas_are_decimal(const std::filesystem::path& file, std::span<const NumberedLine> lines,
                        std::string_view above) {
  NumberedLine example;
  // A short row counts only once another follows, since the last may be short because the file is cut off.
  bool one_column_only = false, follows_short_row = false;
  for (const auto& [row, number] : lines) {
    const bool may_be_one_number = row.find('.') == std::string_view::npos && Cell{trim_blanks(row)}.value();
    if (!may_be_one_number && holds_only_numbers(row)) return false;
    if (!may_be_one_number) continue;
    const std::size_t comma = row.find(',');
    const std::string_view fraction = comma == std::string_view::npos ? "" : trim_blanks(row.substr(comma + 1));
    one_column_only = one_column_only || follows_short_row || (fraction.size() > 1 && fraction.front() == '0');
    follows_short_row = comma == std::string_view::npos;
    if (example.number == 0 && !follows_short_row) example = {row, number};
  }
  std::vector<Cell> names;
  split_cells(above, ',', names);
  if (!above.empty() && names.size() <= 2) return names.size() == 1;
  if (one_column_only) return true;
  refuse_line(
      file, example.number,
      fmt::format("{} may be one number with a decimal comma or two columns; add a header row, or use decimal points",
                  excerpt(example.text)));
}

/// Whether the line has the separator between its cells, and not just as padding or within a name.
bool is_split_by(char separator, std::string_view line, Cells cells) {
  const std::string_view first = cells[0].text;
  const bool pads_another = separator == '\t' && (first.ends_with(',') || first.ends_with(';'));
  const bool only_indents =
      separator == '\t' && trim_blanks(line).find('\t') == line.npos && line.find_first_of(",; ") != line.npos;
  // Between spaces, the first cell may end within a quoted name such as "Doe, Jane".
  const bool within_quotes =
      !cells[0].quoted && first.find(" \"") != first.npos && std::ranges::count(first, '"') % 2 == 1;
  return cells.size() > 1 && !pads_another && !only_indents && !within_quotes;
}

}  // namespace

char separator_of_numbers(const std::filesystem::path& file, std::span<const NumberedLine> lines,
                          TableComments comments) {
  std::string_view above;
  for (; !lines.empty() && !holds_only_numbers(lines.front().text); lines = lines.subspan(1)) {
    if (!is_comment(lines.front().text, comments)) above = lines.front().text;
  }
  SeparatorsSeen seen;
  for (const NumberedLine& line : lines) {
    SeparatorsSeen more = seen;
    more.add(line.text);
    if (more != seen && holds_only_numbers(line.text)) seen = more;
  }
  // With no row of numbers the table will be refused, but the right separator lets the message name the cell at fault.
  if (lines.empty()) seen.add(above);

  if (seen.semicolon) return ';';
  if (seen.padded_comma || (seen.comma && lines.empty())) return ',';
  if (seen.spaces) return ' ';
  if (seen.tab) return '\t';
  return seen.comma && !commas_are_decimal(file, lines, above) ? ',' : no_separator;
}

char separator_among_text(std::span<const std::string_view> lines, const std::function<bool(Cells)>& resembles_row) {
  // Rows that can be recognised have several cells.
  char best = resembles_row ? ' ' : no_separator;
  std::pair<std::ptrdiff_t, bool> best_score{0, false};
  std::vector<Cell> cells;
  for (const char separator : table_separators) {
    std::ptrdiff_t split = 0, good = 0;
    for (const std::string_view line : lines) {
      split_cells(line, separator, cells);
      split += is_split_by(separator, line, cells) ? 1 : 0;
      good += resembles_row && resembles_row(cells) ? 1 : 0;
    }
    const std::pair score(good, 2 * split > std::ssize(lines) || (split == 1 && lines.size() == 2 && separator == ','));
    if (score <= best_score) continue;
    best_score = score;
    best = separator;
  }
  return best;
}

}  // namespace selvage::detail
