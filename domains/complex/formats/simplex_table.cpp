#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/complex_files.hpp>
#include <selvage/detail/table_writer.hpp>
#include <selvage/signal_file.hpp>

#include "simplex_rows.hpp"

namespace selvage::detail {
namespace {

/// The simplex that the first k + 1 cells name. `vertices` gets those up to the first that is none.
std::optional<OrientedSimplex> named_simplex(std::span<const Cell> row, int k, const NamedComplex& complex,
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

/// The highest dimension that half the rows fit, so that a faulty row is reported and does not change the reading.
int infer_dimension(const std::filesystem::path& file, const SimplexRows& rows, const NamedComplex& complex) {
  int best = 0;
  std::optional<int> faultless;
  std::vector<int> vertices;
  for (int k = 0; k <= complex.complex().dimension() && k + 1 < rows.columns; ++k) {
    std::vector<Index> found;
    bool numbers_follow = true;
    for (Index r = 0; r < rows.size(); ++r) {
      if (const auto simplex = named_simplex(rows[r], k, complex, vertices)) found.push_back(simplex->index);
      numbers_follow = numbers_follow && rows[r][k + 1].value();
    }
    if (2 * std::ssize(found) < rows.size()) break;
    if (faultless) {
      refuse(file, fmt::format("the rows may be {} or {}: say --on {} or --on {}", simplices_name(*faultless),
                               simplices_name(k), *faultless, k));
    }
    best = k;
    std::sort(found.begin(), found.end());
    if (numbers_follow && std::unique(found.begin(), found.end()) - found.begin() == rows.size()) faultless = k;
  }
  return best;
}

Signal parse_values(const TextScanner& scanner, const SimplexRows& rows, int k) {
  Signal values(rows.size(), rows.columns - k - 1);
  std::string_view comma, point;
  // Semicolons are what spreadsheets write where the comma is the decimal mark.
  bool may_group = rows.separator != ';';
  for (Index r = 0; r < values.rows(); ++r) {
    for (Index c = 0; c < values.cols(); ++c) {
      const Cell& cell = rows[r][k + 1 + c];
      const std::optional<double> value = cell.value();
      if (!value) scanner.refuse_word(cell.text, "a number");
      values(r, c) = *value;
      if (cell.text.find('.') != std::string_view::npos) point = cell.text;
      const std::size_t mark = cell.text.find(',');
      if (mark == std::string_view::npos) continue;
      if (comma.empty()) comma = cell.text;
      may_group = may_group && cell.text.size() - mark == 4 && std::abs(*value) >= 1 && std::abs(*value) < 1000;
    }
  }
  if (!comma.empty() && (may_group || !point.empty())) {
    scanner.refuse(
        comma, fmt::format("the comma in {} may mark decimals or group thousands; use decimal points", excerpt(comma)));
  }
  return values;
}

std::string names_in(std::span<const Cell> row, int k) {
  std::string names = row[0].name();
  for (const Cell& cell : row.subspan(1, k)) names.append(1, ' ').append(cell.name());
  return excerpt(names);
}

}  // namespace

SimplexTable read_simplex_table(const std::filesystem::path& file, const NamedComplex& complex, std::optional<int> k) {
  if (lower_extension(file) == ".npy") refuse(file, "values on a complex need a table of text that names the vertices");
  const std::string text = read_decoded(file);
  TextScanner scanner(file, text);
  const SimplexRows rows(file, scanner, complex);
  SimplexTable table;
  table.k = k ? *k : infer_dimension(file, rows, complex);
  std::vector<bool> has_row(complex.simplices(table.k).size());
  const std::string elements = simplices_name(table.k), in = complex.file().filename().string();
  if (rows.columns < table.k + 2) {
    scanner.refuse(rows[0][0].text, fmt::format("a row for {} needs {} columns or more, names and then values, not {}",
                                                elements, table.k + 2, rows.columns));
  }

  std::vector<int> vertices;
  for (Index r = 0; r < rows.size(); ++r) {
    const std::span<const Cell> row = rows[r];
    const std::optional<OrientedSimplex> simplex = named_simplex(row, table.k, complex, vertices);
    if (std::ssize(vertices) <= table.k)
      scanner.refuse(row[0].text, fmt::format("{} has no vertex {}", in, excerpt(row[vertices.size()].text)));
    if (!simplex)
      scanner.refuse(row[0].text, fmt::format("{} is none of the {} of {}", names_in(row, table.k), elements, in));
    if (has_row[simplex->index]) {
      scanner.refuse(row[0].text, fmt::format("{} has a row already{}", names_in(row, table.k),
                                              k ? "" : fmt::format("; if the rows are not {}, say --on", elements)));
    }
    has_row[simplex->index] = true;
    table.simplices.push_back(*simplex);
    table.vertices.insert(table.vertices.end(), vertices.begin(), vertices.end());
  }
  for (const std::vector<Cell>& line : rows.heading) {
    const std::optional<OrientedSimplex> simplex = named_simplex(line, table.k, complex, vertices);
    if (!simplex || has_row[simplex->index]) continue;
    scanner.refuse(line[0].text, fmt::format("this may be a header, or the row of {} with a value that is no number; "
                                             "rename the columns or mend the value",
                                             names_in(line, table.k)));
  }
  table.values = parse_values(scanner, rows, table.k);
  if (!rows.heading.empty()) {
    for (const Cell& cell : rows.heading[0]) table.header.push_back(cell.name());
  }
  return table;
}

void write_simplex_table(const std::filesystem::path& file, const NamedComplex& complex, const SimplexTable& table) {
  if (lower_extension(file) == ".npy") return write_signal(file, {table.values});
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
