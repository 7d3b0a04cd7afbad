#include <fmt/format.h>
#include <algorithm>

#include "column_names.hpp"
#include "point_table.hpp"

namespace selvage::detail {
namespace {

/// Each scan in a PTS begins with a line that counts its points.
class ScanCount {
 public:
  explicit ScanCount(const LineReader& lines) : lines_(lines) {}

  void start(std::int64_t count, std::size_t rows) {
    check(rows);
    line_ = lines_.number();
    count_ = count;
    first_ = rows;
  }
  void check(std::size_t rows) const {
    if (line_ == 0 || rows - first_ == static_cast<std::size_t>(count_)) return;
    refuse_line(lines_.file(), line_,
                fmt::format("the file is cut off or miscounted: this line counts {} points, but {} follow", count_,
                            rows - first_));
  }

 private:
  const LineReader& lines_;
  std::size_t line_ = 0, first_ = 0;
  std::int64_t count_ = 0;
};

/// The numbers of each column; none if it holds any text.
std::vector<std::vector<double>> read_rows(PointTableSource& table) {
  PointTableReader reader{LineReader(table.text)};
  const LineReader& lines = reader.lines;
  const TableLayout& layout = table.layout = reader.layout;
  table.names = reader.names;
  std::vector<std::vector<double>> columns(layout.columns);
  table.types.assign(layout.columns, NumberType::float64);
  std::vector<DecimalMarks> marks(layout.columns);
  ScanCount scan(lines);
  const bool is_pts = table.extension == ".pts";
  while (reader.next_line()) {
    if (reader.skips_line()) continue;
    const Cells cells = reader.cells();
    if (const auto count = is_pts && filled_cells(cells) == 1 ? parse_integer(cells[0].text) : std::nullopt) {
      scan.start(*count, table.records.size());
      if (table.records.empty()) table.count = cells[0].text;
      continue;
    }
    if (lines.number() < layout.first_line) {
      if (lines.number() != layout.header.number) table.titles.push_back(lines.line());
      continue;
    }
    reader.require_columns();
    table.records.push_back(lines.line());
    for (std::size_t c = 0; c < layout.columns; ++c) {
      if (!table.types[c]) continue;
      if (const std::optional<double> value = cells[c].value()) {
        columns[c].push_back(*value);
        marks[c].add(cells[c].text, lines.number());
        continue;
      }
      if (is_normal_name(table.names[c]) || std::ranges::count(axis_names, table.names[c]) > 0)
        reader.refuse_number(cells[c]);
      table.types[c].reset();
      columns[c] = {};
    }
  }
  scan.check(table.records.size());
  if (table.records.empty()) refuse(lines.file(), "the file has no points");
  for (std::size_t c = 0; c < layout.columns; ++c) {
    if (!table.types[c]) continue;
    marks[c].require_no_doubt(lines.file(), layout.separator);
    if (marks[c].place() != 0) table.decimal_mark = ',';
  }
  return columns;
}

PointColumn::Values view_of(const std::vector<double>& values) {
  return {values.data(), std::ssize(values), Eigen::InnerStride<>(1)};
}

void name_by_values(PointTableSource& table, const std::vector<std::vector<double>>& columns) {
  std::vector<std::string>& names = table.names;
  std::vector<PointColumn> rest;
  std::vector<std::size_t> places;
  for (std::size_t c = std::find(names.begin(), names.end(), "z") - names.begin() + 1; c < names.size(); ++c) {
    if (!table.types[c]) continue;
    rest.push_back({names[c], view_of(columns[c])});
    places.push_back(c);
  }
  const std::vector<std::string> guessed = guess_names(rest, table.extension == ".pts");
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (!guessed[k].empty()) names[places[k]] = guessed[k];
  }
}

/// Text declares no types, but other programs expect integer colours to stay integers, and a PTS's intensity too.
void find_whole_columns(PointTableSource& table, const std::vector<std::vector<double>>& columns) {
  std::vector<std::size_t> colours;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const std::string& name = table.names[c];
    if (!table.types[c]) continue;
    if (name == "red" || name == "green" || name == "blue") colours.push_back(c);
    const auto values = view_of(columns[c]);
    if (is_keyword(name, "intensity") && table.extension == ".pts" && are_whole(values, -1e9, 1e9) &&
        !are_whole(values, 0, 1)) {
      table.types[c] = NumberType::int32;
    }
  }
  const auto all_up_to = [&](double high) {
    return std::all_of(colours.begin(), colours.end(),
                       [&](std::size_t c) { return are_whole(view_of(columns[c]), 0, high); });
  };
  if (all_up_to(1) || !all_up_to(65535)) return;
  const NumberType type = all_up_to(255) ? NumberType::uint8 : NumberType::uint16;
  for (const std::size_t c : colours) table.types[c] = type;
}

}  // namespace

Cloud read_point_table(const std::filesystem::path& file) {
  const auto table = std::make_shared<PointTableSource>(TextFile(file));
  const std::string extension = lower_extension(file);
  const bool known = extension == ".pts" || extension == ".csv" || extension == ".tsv" || extension == ".txt";
  table->extension = known ? extension : ".xyz";
  table->name = table->extension == ".txt" ? "text table" : table->extension.substr(1);
  if (table->extension != ".txt") {
    for (char& c : table->name) c = static_cast<char>(c - 'a' + 'A');
  }
  std::vector<std::vector<double>> columns = read_rows(*table);
  table->rows = std::ssize(table->records);
  if (table->layout.header.number == 0) name_by_values(*table, columns);
  find_whole_columns(*table, columns);

  std::vector<Attribute> numbers;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const std::string& name = table->names[c];
    if (table->types[c]) {
      numbers.push_back({.name = name, .values = view_of(columns[c])});
    } else {
      table->extras.push_back("text column " + excerpt(name));
    }
    columns[c] = std::vector<double>();
  }
  table->row_extras = table->extras;
  return with_source(cloud_of(std::move(numbers)), table);
}

}  // namespace selvage::detail
