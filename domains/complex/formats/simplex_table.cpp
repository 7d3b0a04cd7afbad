#include <fmt/format.h>
#include <algorithm>
#include <numeric>

#include <selvage/detail/complex_files.hpp>
#include <selvage/detail/table_formats.hpp>
#include <selvage/detail/table_reader.hpp>
#include <selvage/detail/table_writer.hpp>
#include <selvage/signal_file.hpp>

namespace selvage::detail {
namespace {

TableRules rules_for_simplices(const NamedComplex& complex) {
  const auto is_vertex = [&complex](const Cell& cell) { return complex.vertex(cell.name()).has_value(); };
  // A row ends in a value, unless all its values are empty.
  const auto is_row = [is_vertex](const RowCandidate& line) {
    Cells filled = line.cells;
    while (!filled.empty() && filled.back().text.empty()) filled = filled.first(filled.size() - 1);
    if (filled.size() < line.width && std::ranges::all_of(filled, is_vertex)) return true;
    return filled.size() > 1 && (filled.back().value() || has_grouped_digits(filled.back().text)) &&
           (line.fits || is_vertex(filled[0]));
  };
  // A row's number may come before its vertices.
  const auto resembles_row = [is_vertex](Cells cells) {
    return cells.size() > 1 && (is_vertex(cells[0]) || (parse_integer(cells[0].text) && is_vertex(cells[1])));
  };
  return {.content = TableContent::names_and_numbers,
          .comments = TableComments::hash,
          .second_heading = SecondHeading::units,
          .is_row = is_row,
          .resembles_row = resembles_row};
}

/// The cells, without the empty columns that stray separators make, or the row numbers that pandas and R put first.
struct SimplexRows : CellTable {
  SimplexRows(const std::filesystem::path& file, const NamedComplex& complex)
      : CellTable(file, rules_for_simplices(complex)) {
    if (layout.columns == 0) detail::refuse(file, "the table has no rows");
    if (rows() == 0)
      refuse_line(file, layout.heading.back().number,
                  "no row has the names of a simplex's vertices and then only numbers");
    const CellTable& all = *this;
    Index end = layout.names.rend() -
                std::find_if(layout.names.rbegin(), layout.names.rend(), [](auto& name) { return !name.empty(); });
    bool numbered = end > 2 && layout.names[0].empty();
    const std::int64_t first_number = parse_integer(all[0][0].text) == 1 ? 1 : 0;
    for (Index r = 0; r < rows(); ++r) {
      for (Index c = end; c < std::ssize(all[r]); ++c) end = all[r][c].text.empty() ? end : c + 1;
      numbered = numbered && parse_integer(all[r][0].text) == first_number + r && complex.vertex(all[r][1].name());
    }
    first = numbered ? 1 : 0;
    columns = end - first;
  }

  Cells operator[](Index row) const { return CellTable::operator[](row).subspan(first, columns); }

  Index first = 0, columns = 0;
};

/// The simplex that the first k + 1 cells name. `vertices` gets those up to the first that is none.
std::optional<OrientedSimplex> named_simplex(Cells row, int k, const NamedComplex& complex,
                                             std::vector<int>& vertices) {
  vertices.clear();
  for (const Cell& cell : row.first(k + 1)) {
    const std::optional<int> vertex = complex.vertex(cell.name());
    if (!vertex) return std::nullopt;
    vertices.push_back(*vertex);
  }
  // This refuses too long a list with the file's name, which find() does not know.
  complex.simplices(k);
  return complex.complex().find(vertices);
}

/// The highest dimension that half the rows fit, so that a faulty row is reported and does not change the dimension.
/// Throws InputError if a lower one fits every row too.
int infer_dimension(const std::filesystem::path& file, const SimplexRows& rows, const NamedComplex& complex) {
  int best = 0;
  std::optional<int> faultless;
  std::vector<int> vertices;
  for (int k = 0; k <= complex.complex().dimension() && k + 1 < rows.columns; ++k) {
    std::vector<Index> found;
    bool numbers_follow = true;
    for (Index r = 0; r < rows.rows(); ++r) {
      if (const auto simplex = named_simplex(rows[r], k, complex, vertices)) found.push_back(simplex->index);
      numbers_follow = numbers_follow && rows[r][k + 1].value();
    }
    if (2 * std::ssize(found) < rows.rows()) break;
    if (faultless) {
      refuse(file, fmt::format("the rows may be {} or {}: say --on {} or --on {}", simplices_name(*faultless),
                               simplices_name(k), *faultless, k));
    }
    best = k;
    std::sort(found.begin(), found.end());
    if (numbers_follow && std::unique(found.begin(), found.end()) - found.begin() == rows.rows()) faultless = k;
  }
  return best;
}

std::string names_in(Cells row, int k) {
  std::string names = row[0].name();
  for (const Cell& cell : row.subspan(1, k)) names.append(1, ' ').append(cell.name());
  return excerpt(names);
}

/// A line above the rows may be a faulty row, or a header that shows the rows to be split wrongly.
void check_simplex_heading(const SimplexRows& rows, int k, const NamedComplex& complex,
                           const std::vector<bool>& has_row) {
  const TableLayout& layout = rows.layout;
  std::vector<Cell> cells;
  std::vector<int> vertices;
  for (const auto& [text, number] : layout.heading) {
    split_cells(text, layout.separator, cells);
    if (filled_cells(cells) < 2) continue;
    if (cells.size() < layout.columns || filled_cells(cells) > layout.columns) {
      // A header that is too short is the sign of decimal commas between commas.
      if (!layout.names.empty() || layout.separator == ' ') continue;
      refuse_line(rows.text.file, number,
                  fmt::format("most rows have {} columns, but this one has {}", layout.columns, cells.size()));
    }
    const Cells line = Cells(cells).subspan(rows.first);
    const std::optional<OrientedSimplex> simplex = named_simplex(line, k, complex, vertices);
    if (!simplex || has_row[simplex->index]) continue;
    refuse_line(rows.text.file, number,
                fmt::format("this may be a header, or the row of {} with a value that is no number; "
                            "rename the columns or mend the value",
                            names_in(line, k)));
  }
}

}  // namespace

SimplexTable read_simplex_table(const std::filesystem::path& file, const NamedComplex& complex, std::optional<int> k) {
  if (is_array_file(file)) refuse(file, "values on a complex need a table of text that names the vertices");
  const SimplexRows rows(file, complex);
  SimplexTable table;
  table.k = k ? *k : infer_dimension(file, rows, complex);
  std::vector<bool> has_row(complex.simplices(table.k).size());
  const std::string elements = simplices_name(table.k), in = complex.file().filename().string();
  if (rows.columns < table.k + 2) {
    rows.refuse(0, fmt::format("a row for {} needs {} columns or more, names and then values, not {}", elements,
                               table.k + 2, rows.columns));
  }

  std::vector<int> vertices;
  for (Index r = 0; r < rows.rows(); ++r) {
    const Cells row = rows[r];
    const std::optional<OrientedSimplex> simplex = named_simplex(row, table.k, complex, vertices);
    if (std::ssize(vertices) <= table.k)
      rows.refuse(r, fmt::format("{} has no vertex {}", in, excerpt(row[vertices.size()].text)));
    if (!simplex) rows.refuse(r, fmt::format("{} is none of the {} of {}", names_in(row, table.k), elements, in));
    if (has_row[simplex->index]) {
      rows.refuse(r, fmt::format("{} has a row already{}", names_in(row, table.k),
                                 k ? "" : fmt::format("; if the rows are not {}, say --on", elements)));
    }
    has_row[simplex->index] = true;
    table.simplices.push_back(*simplex);
    table.vertices.insert(table.vertices.end(), vertices.begin(), vertices.end());
  }
  check_simplex_heading(rows, table.k, complex, has_row);
  std::vector<int> columns(rows.columns - table.k - 1);
  std::iota(columns.begin(), columns.end(), int(rows.first) + table.k + 1);
  table.values.resize(rows.rows(), std::ssize(columns));
  rows.read_numbers(columns, table.values.data());
  if (const auto& names = rows.layout.names; !names.empty())
    table.header.assign(names.begin() + rows.first, names.begin() + rows.first + rows.columns);
  return table;
}

void write_simplex_table(const std::filesystem::path& file, const NamedComplex& complex, const SimplexTable& table) {
  if (is_array_file(file)) return write_signal(file, {table.values});
  TableWriter out(file);
  for (const std::string& name : table.header) out.text(name);
  if (!table.header.empty()) out.end_row();
  for (Index r = 0; r < table.values.rows(); ++r) {
    for (const int v : std::span(table.vertices).subspan(r * (table.k + 1), table.k + 1)) out.text(complex.name(v));
    for (const double value : table.values.row(r)) out.number(value);
    out.end_row();
  }
  out.finish();
}

}  // namespace selvage::detail
