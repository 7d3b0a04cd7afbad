// A table of points with other rows than its file has.
#include "point_table.hpp"

namespace selvage::detail {
namespace {

/// Missing numbers and empty texts, with the separators that end the first row.
std::string blank_table_row(const PointTableSource& table) {
  std::vector<Cell> cells;
  split_cells(table.records[0], table.layout.separator, cells);
  std::string row;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    if (c > 0) row += table.layout.separator;
    if (c < table.types.size()) row += table.types[c] ? "NaN" : "\"\"";
  }
  return row;
}

void note_lines_between_rows(const PointTableSource& table, Phrases& lost) {
  for (Index row = 1; row < table.rows; ++row) {
    const std::string_view between = trim_blanks({end_of(table.records[row - 1]), table.records[row].data()});
    if (between.find_first_of("#%/") != std::string_view::npos) {
      add_phrase(lost, "comments among the points");
    } else if (between.find_first_of("0123456789") != std::string_view::npos) {
      add_phrase(lost, "the division into scans");
    }
  }
}

}  // namespace

Cloud PointTableSource::cloud() const {
  std::vector<Attribute> columns;
  for (const std::string& column : names) columns.push_back({.name = column, .values = Eigen::ArrayXd(rows)});
  std::vector<Cell> cells;
  for (Index row = 0; row < rows; ++row) {
    split_cells(records[row], layout.separator, cells);
    for (std::size_t c = 0; c < columns.size(); ++c) columns[c].values[row] = cells[c].value().value_or(0);
  }
  for (std::ptrdiff_t c = std::ssize(columns) - 1; c >= 0; --c) {
    if (!types[c]) columns.erase(columns.begin() + c);
  }
  return cloud_of(std::move(columns));
}

std::shared_ptr<const CloudSource> PointTableSource::with_rows(RowOrigins origins, Phrases& lost) const {
  note_lines_between_rows(*this, lost);
  const auto result = std::make_shared<PointTableSource>(*this);
  std::string& copy = result->text.text;
  const auto offset = [&](std::string_view part) { return std::size_t(part.data() - text.text.data()); };
  copy.resize(offset(records[0]));
  const std::string new_count = count.empty() ? "" : std::to_string(origins.size());
  if (!count.empty()) copy.replace(offset(count), count.size(), new_count);

  const std::string blank = blank_table_row(*this);
  const std::string_view line_end = line_end_of(text.text);
  const auto record = [&](Index row) { return row == new_row ? std::string_view(blank) : records[row]; };
  std::size_t at = copy.size();
  for (const Index row : origins) copy.append(record(row)).append(line_end);
  copy.replace(copy.size() - line_end.size(), line_end.size(), text.text,
               offset(records.back()) + records.back().size());

  // All the views must now point into the copy.
  result->rows = std::ssize(origins);
  result->records.clear();
  for (const Index row : origins) {
    at += result->records.emplace_back(&copy[at], record(row).size()).size() + line_end.size();
  }
  const auto move_view = [&](std::string_view& part) {
    const bool after_count = !count.empty() && part.data() > count.data();
    part = {&copy[offset(part) + (after_count ? new_count.size() - count.size() : 0)], part.size()};
  };
  for (std::string_view& title : result->titles) move_view(title);
  if (layout.header.number != 0) move_view(result->layout.header.text);
  result->layout.heading.clear();
  result->count = {};
  return result;
}

}  // namespace selvage::detail
