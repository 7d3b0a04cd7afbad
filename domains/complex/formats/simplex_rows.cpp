#include "simplex_rows.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <map>

#include <selvage/detail/file.hpp>

namespace selvage::detail {
namespace {

using Lines = std::span<const std::string_view>;

/// The width without the empty cells at the end.
Index filled_width(std::span<const Cell> cells) {
  return cells.rend() - std::find_if(cells.rbegin(), cells.rend(), [](const Cell& cell) { return !cell.text.empty(); });
}

Index count_empty(std::span<const Cell> cells) {
  return std::count_if(cells.begin(), cells.end(), [](const Cell& cell) { return cell.text.empty(); });
}

/// The one that splits the most lines, and best if a vertex's name then comes first.
char best_separator(Lines sample, const NamedComplex& complex) {
  char best = ',';
  int most = 0;
  std::vector<Cell> cells;
  for (const char separator : {';', '\t', ',', ' '}) {
    int score = 0;
    for (const std::string_view line : sample) {
      split_cells(line, separator, cells);
      if (cells.size() > 1) score += complex.vertex(cells[0].name()) ? 3 : 1;
    }
    if (score <= most) continue;
    most = score;
    best = separator;
  }
  return best;
}

Index usual_width(Lines sample, char separator) {
  std::map<Index, int> counts;
  std::vector<Cell> cells;
  for (const std::string_view line : sample) {
    split_cells(line, separator, cells);
    ++counts[std::ssize(cells)];
  }
  return std::max_element(counts.rbegin(), counts.rend(), [](auto a, auto b) { return a.second < b.second; })->first;
}

/// A row ends in a value, unless all its values are empty. A faulty row must count too, or it would pass for a title.
bool is_row(std::span<const Cell> cells, Index columns, const NamedComplex& complex) {
  const auto is_vertex = [&](const Cell& cell) { return complex.vertex(cell.name()).has_value(); };
  const Index width = filled_width(cells);
  if (width == 0) return false;
  if (width < columns && std::all_of(cells.begin(), cells.begin() + width, is_vertex)) return true;
  return width > 1 && cells[width - 1].value() && (std::ssize(cells) == columns || is_vertex(cells[0]));
}

/// Drops the empty columns that stray separators make, and the row numbers that pandas and R put first.
void drop_padding(SimplexRows& rows, const NamedComplex& complex) {
  Index end = rows.heading.empty() ? 0 : filled_width(rows.heading[0]);
  bool numbered = end > 2 && rows.heading[0][0].text.empty();
  const std::int64_t first_number = parse_integer(rows[0][0].text) == 1 ? 1 : 0;
  for (Index r = 0; r < rows.size(); ++r) {
    end = std::max(end, filled_width(rows[r]));
    numbered = numbered && parse_integer(rows[r][0].text) == first_number + r && complex.vertex(rows[r][1].name());
  }
  const Index begin = numbered ? 1 : 0;
  if (end - begin == rows.columns) return;
  std::vector<Cell> kept;
  for (Index r = 0; r < rows.size(); ++r) kept.insert(kept.end(), rows[r].begin() + begin, rows[r].begin() + end);
  for (auto& line : rows.heading) line = std::vector(line.begin() + begin, line.begin() + end);
  rows.cells = std::move(kept);
  rows.columns = end - begin;
}

}  // namespace

SimplexRows::SimplexRows(const std::filesystem::path& file, TextScanner& scanner, const NamedComplex& complex) {
  scanner.require_plain_text();
  std::vector<std::string_view> lines;
  while (!scanner.at_end()) {
    const std::string_view line = scanner.rest_of_line(), content = trim_blanks(line);
    if (!content.starts_with('#') && content.find_first_not_of(",; \t\"") != std::string_view::npos)
      lines.push_back(line);
  }
  if (lines.empty()) refuse(file, "the table has no rows");
  const Lines sample = Lines(lines).first(std::min<std::size_t>(lines.size(), 100));
  separator = best_separator(sample, complex);
  columns = usual_width(sample, separator);

  std::vector<Cell> row, above;
  const auto require_width = [&](const std::vector<Cell>& line) {
    if (std::ssize(line) == columns) return;
    scanner.refuse(line[0].text, fmt::format("most rows have {} columns, but this one has {}", columns, line.size()));
  };
  for (const std::string_view line : lines) {
    split_cells(line, separator, row);
    while (std::ssize(row) > columns && row.back().text.empty()) row.pop_back();
    if (!cells.empty() || is_row(row, columns, complex)) {
      require_width(row);
      cells.insert(cells.end(), row.begin(), row.end());
    } else if (filled_width(row) > 1) {
      // An earlier line is no header if it has gaps, as one that groups columns does. Between blanks, it is more
      // likely a title of so many words.
      const bool is_header = separator == ' ' || (!heading.empty() && count_empty(row) < count_empty(heading[0]));
      if (std::ssize(row) == columns) heading.insert(is_header ? heading.begin() : heading.end(), row);
      above = row;
    }
  }
  if (cells.empty()) scanner.refuse(lines.back(), "no row has the names of a simplex's vertices and then only numbers");
  // A header that is too short is the sign of decimal commas between commas.
  if (heading.empty() && !above.empty() && separator != ' ') require_width(above);
  drop_padding(*this, complex);
}

}  // namespace selvage::detail
