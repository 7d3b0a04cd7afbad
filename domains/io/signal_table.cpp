#include "signal_table.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/table_reader.hpp>
#include <selvage/detail/table_writer.hpp>

namespace selvage::detail {
namespace {

/// True of a number, and of a mistyped one such as `1.2x`, `about 1.5` or `#REF!`, which must not be taken for a
/// column's name.
bool resembles_number(const Cell& cell) {
  const std::string_view last_word = cell.text.substr(cell.text.rfind(' ') + 1);
  if (cell.text.starts_with('#') || (parse_number(last_word) && !parse_integer(last_word))) return true;
  const std::size_t first = cell.text.find_first_not_of("+-.$");
  if (first == std::string_view::npos || cell.text[first] < '0' || cell.text[first] > '9') return false;
  return std::count_if(cell.text.begin(), cell.text.end(), [](char c) { return c >= 'A' && c <= 'z'; }) <= 2;
}

bool is_row_of_numbers(const RowCandidate& line) {
  if (std::ranges::all_of(line.cells, [](const Cell& cell) { return cell.text.empty(); })) return false;
  if (!std::ranges::all_of(line.cells, [](const Cell& cell) { return cell.value().has_value(); })) return false;
  // Numbers in quotes above numbers without are names, unless the quotes are there to guard a decimal comma.
  const auto is_name = [](const Cell& cell) {
    return cell.quoted && !cell.text.empty() && cell.text.find(',') == std::string_view::npos;
  };
  return !std::ranges::all_of(line.cells, is_name) || line.next.empty() ||
         line.next.find('"') != std::string_view::npos;
}

/// A faulty first row that was skipped as a heading would shift every value to another element.
void check_heading(const std::filesystem::path& file, const TableLayout& layout) {
  std::vector<Cell> cells;
  std::size_t above = 0;
  for (const auto& [text, number] : layout.heading) {
    split_cells(text, layout.separator, cells);
    if (cells.size() != layout.columns) continue;
    const auto word = std::ranges::find_if(cells, [](const Cell& cell) { return !cell.value(); });
    if (word != cells.end() &&
        std::ranges::any_of(cells, [](const Cell& cell) { return !cell.quoted && resembles_number(cell); }))
      refuse_line(file, number, expected_number(word->text));
    if (layout.columns == 1 && above != 0 && (number == above + 1 || number > layout.header.number)) {
      refuse_line(
          file, number,
          fmt::format("{} may be a heading or a faulty value; keep one line of heading", excerpt(cells[0].text)));
    }
    above = number;
  }
  if (!layout.has_rows) refuse_line(file, layout.last_line, "the table has no row of numbers");
}

/// Grouped digits may be split as if they were columns, and the header would then pass for a title. So this refuses a
/// table whose rows are all as wide as its last heading once such numbers are taken whole.
void check_grouping(const TextFile& text, const TableLayout& layout) {
  if (layout.heading.empty() || !layout.names.empty()) return;
  const NumberedLine& heading = layout.heading.back();
  const char separator = heading.text.find('\t') != std::string_view::npos ? '\t' : no_separator;
  if (layout.separator != (separator == '\t' ? ' ' : ',')) return;
  std::vector<Cell> names, cells;
  split_cells(heading.text, separator, names);
  NumberedLine grouped;
  for (LineReader lines(text); lines.next_filled();) {
    if (lines.number() <= heading.number || is_comment(lines.line(), TableComments::hash_but_not_errors)) continue;
    split_cells(lines.line(), separator, cells);
    if (cells.size() != names.size()) return;
    for (const Cell& cell : cells) {
      if (cell.value()) continue;
      if (!has_grouped_digits(cell.text)) return;
      if (grouped.number == 0) grouped = {cell.text, lines.number()};
    }
  }
  if (grouped.number != 0) refuse_line(text.file, grouped.number, expected_number(grouped.text));
}

/// Drops the nameless columns that are not data: the empty ones that stray separators make, and the row numbers that
/// pandas and R put first.
Table without_padding(const Eigen::Map<const Signal>& all, const std::vector<std::string>& header,
                      const std::vector<bool>& used) {
  bool numbered = !header.empty() && all.cols() > 1 && (all(0, 0) == 0 || all(0, 0) == 1);
  for (Index row = 1; row < all.rows() && numbered; ++row) numbered = all(row, 0) == all(row - 1, 0) + 1;

  std::vector<Index> kept;
  std::vector<std::string> names;
  for (Index c = 0; c < all.cols(); ++c) {
    const bool nameless = header.empty() || header[c].empty();
    if (nameless && (!used[c] || (c == 0 && numbered))) continue;
    kept.push_back(c);
    if (!header.empty()) names.push_back(header[c]);
  }
  // One name and empty cells are a title, whose row a spreadsheet has filled.
  if (names.size() > 1 &&
      std::ranges::all_of(std::span(names).subspan(1), [](const auto& name) { return name.empty(); }))
    names.clear();
  return {all(Eigen::all, kept), std::move(names)};
}

bool needs_quotes(const std::string& name) {
  return Cell{name}.value() || name.front() < 'A' || name.find_first_of(",;|\" \t\r\n#%") != std::string::npos;
}

}  // namespace

Table parse_text_table(const TextFile& text) {
  TableReader reader(LineReader(text), {.content = TableContent::numbers,
                                        .comments = TableComments::hash_but_not_errors,
                                        .second_heading = SecondHeading::units,
                                        .is_row = is_row_of_numbers});
  const TableLayout& layout = reader.layout;
  if (layout.columns == 0) refuse(text.file, "the table has no rows");
  check_heading(text.file, layout);
  check_grouping(text, layout);

  std::vector<double> values;
  std::vector<bool> used(layout.columns);
  DecimalMarks marks;
  while (reader.next_row()) {
    for (std::size_t c = 0; c < layout.columns; ++c) {
      const Cell& cell = reader.cells()[c];
      const std::optional<double> value = cell.value();
      if (!value) reader.refuse_number(cell);
      values.push_back(*value);
      marks.add(cell.text, reader.lines.number());
      if (!is_vacant(cell)) used[c] = true;
    }
  }
  marks.require_no_doubt(text.file, layout.separator);
  const Index columns = std::ssize(used);
  return without_padding({values.data(), std::ssize(values) / columns, columns}, layout.names, used);
}

void write_text_table(const std::filesystem::path& file, const Table& table) {
  TableWriter out(file);
  // All names are quoted or none: a row that is wholly in quotes is read as names even if they are numbers.
  const bool quoted = std::ranges::any_of(table.names, needs_quotes);
  for (const std::string& name : table.names) out.text(on_one_line(name, ' '), quoted);
  if (!table.names.empty()) out.end_row();
  // With no header, `1,5` could be one number; `1.0,5.0` cannot.
  const bool show_points = out.separator() == ',' && table.values.cols() == 2 && table.names.empty();
  for (Index row = 0; row < table.values.rows() && table.values.cols() > 0; ++row) {
    for (const double value : table.values.row(row)) {
      // From 1e16 on, a number is written with an exponent.
      const bool bare_integer = show_points && value == std::trunc(value) && std::abs(value) < 1e16;
      bare_integer ? out.verbatim(fmt::format("{}.0", value)) : out.number(value);
    }
    out.end_row();
  }
  out.finish();
}

}  // namespace selvage::detail
