#include <fmt/format.h>
#include <algorithm>

#include "column_names.hpp"
#include "point_table.hpp"

namespace selvage::detail {
namespace {

constexpr std::size_t sampled_rows = 100;
constexpr std::size_t most_table_columns = 4096;

std::size_t count_numbers(Cells cells) {
  return std::ranges::count_if(
      cells, [](const Cell& cell) { return !cell.text.empty() && (cell.value() || has_grouped_digits(cell.text)); });
}

bool names_the_axes(const std::vector<std::string>& names) {
  return std::ranges::all_of(axis_names, [&](std::string_view axis) { return std::ranges::count(names, axis) > 0; });
}

bool is_row_of_points(Cells cells, std::size_t width, bool below_header) {
  const std::size_t numbers = count_numbers(cells), filled = filled_cells(cells);
  const bool pandas_header =
      !below_header && filled > 3 && is_vacant(cells[0]) && cells[1].text == "0" && cells[2].text == "1";
  if (filled < 2 || pandas_header) return false;
  return numbers == filled || (numbers > 1 && cells[0].value()) ||
         ((cells.size() == width || filled == width) && numbers > (below_header ? 0 : 1));
}

HeaderVerdict judge_point_header(const std::vector<std::string>& names) {
  if (names.size() < 3 || names.size() > most_table_columns) return HeaderVerdict::no;
  if (names_the_axes(canonical_names(names))) return HeaderVerdict::certain;
  const bool gives_units = names[0].starts_with('(') || names[0].starts_with('[');
  return gives_units ? HeaderVerdict::no : HeaderVerdict::possible;
}

TableRules rules_for_points() {
  return {
      .content = TableContent::any_text,
      .comments = TableComments::hash_percent_slashes,
      .second_heading = SecondHeading::header,
      .is_row = [](const RowCandidate& line) { return is_row_of_points(line.cells, line.width, line.below_header); },
      .resembles_row = [](Cells cells) { return count_numbers(cells) >= 3; },
      .judge_header = judge_point_header};
}

}  // namespace

bool PointTableReader::skips_line() const {
  const std::string_view first = cells()[0].text;
  if (cells()[0].quoted || !is_comment(first, TableComments::hash_percent_slashes)) return filled_cells(cells()) == 0;
  // In a spreadsheet's row, a label may begin with a comment's mark, and so does #N/A.
  return layout.separator == ' ' || cells().size() != names.size() || first.size() < 2 || first[1] == ' ' ||
         parse_number(first.substr(1)).has_value() == (names[0] == "x");
}

PointTableReader::PointTableReader(LineReader source)
    : TableReader(std::move(source), rules_for_points()),
      names(canonical_names(layout.names)),
      header_names_axes(names_the_axes(names)) {
  if (layout.columns == 0) refuse(lines.file(), "the file has no points");
  // For each column, how many of its first cells are numbers, less how many are text.
  std::vector<int> balance;
  std::size_t first_row = 0;
  for (std::size_t rows = 0; rows < sampled_rows && next_line();) {
    if (lines.number() < layout.first_line || skips_line()) continue;
    if (first_row == 0 && !is_row_of_points(cells(), layout.width, !names.empty())) continue;
    if (rows++ == 0) first_row = lines.number();
    if (cells().size() < layout.width || filled_cells(cells()) > layout.width) continue;
    balance.resize(std::max(balance.size(), filled_cells(cells())));
    for (std::size_t c = 0; c < balance.size(); ++c)
      balance[c] += cells()[c].value() || has_grouped_digits(cells()[c].text) ? 1 : -1;
  }
  lines.rewind();
  if (first_row == 0) refuse(lines.file(), "the file has no points: no line has three numbers");
  if (balance.size() > most_table_columns)
    refuse_line(lines.file(), first_row, fmt::format("the table has over {} columns", most_table_columns));
  layout.first_line = first_row;
  if (names.empty()) names = canonical_names(std::vector<std::string>(balance.size()));
  layout.columns = names.size();
  if (header_names_axes) return;

  balance.resize(names.size());
  std::size_t found = 0;
  for (std::size_t c = 0; c < names.size(); ++c) {
    const bool counts_rows = !layout.names.empty() && (layout.names[c].empty() || is_keyword(layout.names[c], "id"));
    if (std::ranges::count(axis_names, names[c]) > 0) names[c] = numbered_name(c);
    if (found < 3 && balance[c] >= 0 && !counts_rows) names[c] = axis_names[found++];
  }
  if (found < 3)
    refuse_line(lines.file(), first_row,
                fmt::format("a point needs three columns of numbers, and the table has {}", found));
}

bool has_point_columns(const std::filesystem::path& file) {
  // The header comes first, since the search for a row of points would read all of a table that has none.
  const TableReader table(LineReader(file), rules_for_points());
  return names_the_axes(canonical_names(table.layout.names)) && PointTableReader(LineReader(file)).header_names_axes;
}

}  // namespace selvage::detail
