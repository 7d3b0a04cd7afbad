#include <fmt/format.h>
#include <algorithm>
#include <map>

#include "column_names.hpp"
#include "point_table.hpp"

namespace selvage::detail {
namespace {

constexpr std::size_t sampled_rows = 100;
constexpr std::size_t most_table_columns = 4096;

struct NumberedLine {
  std::string text;
  std::size_t number;
};

bool has_comment_mark(std::string_view line) {
  return line.starts_with('#') || line.starts_with('%') || line.starts_with("//");
}

std::size_t count_numbers(std::span<const Cell> cells) {
  return std::count_if(cells.begin(), cells.end(), [](const Cell& cell) { return !cell.text.empty() && cell.value(); });
}

/// Takes the separator from the later lines, since titles come first, and returns their commonest count of cells.
std::size_t choose_separator(const std::vector<std::string>& candidates, char& separator) {
  const auto later = std::span(candidates).subspan(candidates.size() / 2);
  std::vector<Cell> cells;
  const auto numbers_with = [&](char tried) {
    std::size_t count = 0;
    for (const std::string& line : later) {
      split_cells(line, tried, cells);
      count += count_numbers(cells);
    }
    return count;
  };
  separator = detect_separator_among_names(later);
  // Spaces may be mixed with tabs, or stand between numbers with decimal commas.
  if (separator == no_separator ||
      (numbers_with(separator) < 3 * later.size() && numbers_with(' ') > numbers_with(separator))) {
    separator = ' ';
  }
  std::map<std::size_t, int> votes;
  std::size_t width = 0;
  for (const std::string& line : later) {
    split_cells(line, separator, cells);
    if (++votes[cells.size()] > votes[width]) width = cells.size();
  }
  return width;
}

/// Takes a line for the header if it can be one. A comment must name the axes, and so must any that replaces one that
/// does.
void try_header(PointTableLayout& layout, const NumberedLine& line, char separator, std::size_t width) {
  std::string_view text = trim_blanks(line.text);
  const bool comment = has_comment_mark(text);
  text = comment ? text.substr(std::min(text.find_first_not_of("#%/ "), text.size())) : line.text;
  std::vector<Cell> cells;
  split_cells(text, separator, cells);
  const std::size_t filled = filled_cells(cells);
  if (filled < 3 || filled > most_table_columns) return;
  // R leaves the column of row names out of the header, and quotes the other names.
  std::vector<std::string> header(cells[0].quoted && cells.size() + 1 == width ? 1 : 0);
  for (std::size_t c = 0; c < filled; ++c) header.push_back(as_utf8(cells[c].name()));
  const bool fits = header.size() == width || cells.size() == width;
  std::vector<std::string> names = canonical_names(header);
  const bool units = cells[0].text.starts_with('(') || cells[0].text.starts_with('[');
  layout.false_header = layout.false_header || (names_the_axes(names) && comment && !fits);
  if (names_the_axes(names) ? comment && !fits : comment || !fits || units || names_the_axes(layout.names)) return;
  layout.names = std::move(names);
  layout.numeric.resize(header.size());
  for (std::size_t c = 0; c < header.size(); ++c)
    layout.numeric[c] = !header[c].empty() && !is_keyword(header[c], "id");
  layout.header_line = line.number;
  layout.header_size = end_of_cell(cells[filled - 1]) - line.text.data();
  layout.header_separator = separator;
}

/// A damaged first row must count as a row, or it would be passed over as a title.
bool is_first_row(std::span<const Cell> cells, std::size_t width, bool below_header) {
  const std::size_t numbers = count_numbers(cells), filled = filled_cells(cells);
  const bool pandas_header =
      !below_header && filled > 3 && is_vacant(cells[0]) && cells[1].text == "0" && cells[2].text == "1";
  if (filled < 2 || pandas_header) return false;
  return numbers == filled || (numbers > 1 && cells[0].value()) ||
         (cells.size() == width && numbers > (below_header ? 0 : 1));
}

}  // namespace

const char* end_of_cell(const Cell& cell) {
  const char* end = cell.text.data() + cell.text.size();
  while (cell.quoted && *end++ != '"') continue;
  return end;
}

std::size_t filled_cells(std::span<const Cell> cells) {
  return cells.rend() - std::find_if_not(cells.rbegin(), cells.rend(), is_vacant);
}

bool names_the_axes(const std::vector<std::string>& names) {
  return std::all_of(axis_names.begin(), axis_names.end(),
                     [&](std::string_view axis) { return std::count(names.begin(), names.end(), axis) > 0; });
}

bool PointTableLayout::passes_over(std::string_view line, std::vector<Cell>& cells) const {
  split_cells(line, separator, cells);
  const std::string_view first = cells[0].text;
  if (cells[0].quoted || !has_comment_mark(first)) return filled_cells(cells) == 0;
  // In a spreadsheet's row, a label may begin with a mark, and so does #N/A.
  return separator == ' ' || cells.size() != names.size() || first.size() < 2 || first[1] == ' ' ||
         parse_number(first.substr(1)).has_value() == (names[0] == "x");
}

PointTableLayout::PointTableLayout(LineReader& lines) {
  std::vector<NumberedLine> sample;
  std::vector<std::string> candidates;
  while (candidates.size() < sampled_rows && lines.next()) {
    const std::string_view line = trim_blanks(lines.line());
    sample.push_back({std::string(lines.line()), lines.number()});
    const bool is_count = line.find_first_not_of("0123456789") == std::string_view::npos || parse_integer(line);
    if (has_comment_mark(line) || is_count || line.find_first_not_of(",; \t\"") == std::string_view::npos) continue;
    candidates.emplace_back(lines.line());
  }
  if (candidates.empty()) refuse(lines.file(), "the file has no points");
  const std::size_t width = choose_separator(candidates, separator);

  std::vector<Cell> cells;
  std::vector<int> balance;  // For each column, its numbers less its texts.
  for (const NumberedLine& line : sample) {
    const bool skipped = passes_over(line.text, cells);
    if (first_line == 0 && (skipped || !is_first_row(cells, width, header_line != 0))) {
      try_header(*this, line, separator, width);
      if (skipped && header_line != line.number) try_header(*this, line, separator == ' ' ? ',' : ' ', width);
      continue;
    }
    if (first_line == 0) first_line = line.number;
    if (skipped || cells.size() != width) continue;
    balance.resize(std::max(balance.size(), filled_cells(cells)));
    for (std::size_t c = 0; c < balance.size(); ++c) balance[c] += cells[c].value() ? 1 : -1;
  }
  if (first_line == 0) refuse(lines.file(), "the file has no points: no line has three numbers");
  if (balance.size() > most_table_columns) {
    refuse_line(lines.file(), first_line, fmt::format("the table has over {} columns", most_table_columns));
  }
  if (header_line == 0) {
    names = canonical_names(std::vector<std::string>(balance.size()));
    numeric.assign(names.size(), true);
  }
  for (std::size_t c = 0; c < std::min(names.size(), balance.size()); ++c) numeric[c] = numeric[c] && balance[c] >= 0;
  lines.rewind();
}

bool has_point_columns(const std::filesystem::path& file) {
  LineReader lines(file);
  return names_the_axes(PointTableLayout(lines).names);
}

}  // namespace selvage::detail
