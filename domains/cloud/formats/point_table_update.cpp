// Writes a cloud back into the table that it was read from.

#include <algorithm>
#include <utility>

#include <selvage/detail/table_writer.hpp>

#include "colours.hpp"
#include "column_names.hpp"
#include "point_table.hpp"

namespace selvage::detail {
namespace {

/// Of the names from `width` on, keeps only those that continue the columns of as_pts.
void keep_to_pts_columns(std::vector<std::string>& names, std::size_t width) {
  const auto has = [&](std::string_view name) { return std::ranges::count(names, name) > 0; };
  std::vector<std::string> usual(axis_names.begin(), axis_names.end());
  if (has("intensity")) usual.emplace_back("intensity");
  if (has("red") && has("green") && has("blue"))
    usual.insert(usual.end(), colour_names.begin(), colour_names.end() - 1);
  names.resize(width);
  if (width < usual.size() && std::equal(names.begin(), names.end(), usual.begin())) names = usual;
}

/// The columns of the table that the cloud has numbers for, in the table's order, and then those that it adds.
struct ColumnPlan {
  ColumnPlan(const PointTableSource& table, const Cloud& cloud) : names(table.names) {
    const std::vector<PointColumn> given = columns_of(cloud);
    const Precision precision(diagonal_for_digits(cloud), table.rows);
    const std::size_t width = names.size();
    for (const PointColumn& column : given) {
      if (std::count(names.begin(), names.end(), column.name) == 0) names.push_back(column.name);
    }
    if (table.extension == ".pts") keep_to_pts_columns(names, width);
    for (std::size_t c = 0; c < names.size(); ++c) {
      const PointColumn* column = find_column(given, names[c]);
      const std::optional<NumberType> type = c < width ? table.types[c] : NumberType::float64;
      if (column == nullptr || !type) continue;
      columns.push_back(*column);
      places.push_back(c);
      number_formats.push_back(is_integer(*type) ? NumberFormat{.type = *type} : number_format_of(*column, precision));
    }
  }

  /// Whether a reader would misname a column if the table had no header. It judges by the values as they will be
  /// written.
  bool needs_header(const PointTableSource& table) const {
    // A column of text that has none left would be read back as numbers.
    std::vector<Cell> cells;
    for (std::size_t c = 0; c < table.types.size(); ++c) {
      const auto has_text = [&](std::string_view record) {
        split_cells(record, table.layout.separator, cells);
        return !cells[c].value();
      };
      if (!table.types[c] && std::ranges::none_of(table.records, has_text)) return true;
    }
    std::vector<Eigen::ArrayXd> rounded(columns.size());
    std::vector<PointColumn> rest;
    for (std::size_t k = 3; k < columns.size(); ++k) {
      if (!is_integer(number_formats[k].type)) {
        rest.push_back(columns[k]);
        continue;
      }
      rounded[k] = columns[k].values.unaryExpr([&](double value) { return number_formats[k].round(value); });
      rest.push_back({columns[k].name, {rounded[k].data(), table.rows, Eigen::InnerStride<>(1)}});
    }
    return !names_follow_from_values(rest, places, table.extension == ".pts");
  }

  std::vector<std::string> names;
  std::vector<PointColumn> columns;
  std::vector<std::size_t> places;
  std::vector<NumberFormat> number_formats;
};

/// New columns can make a title or a comment pass for the header or a row. These are the remedies, from the least
/// change to the most. All but the first add a header if there is none.
enum class TitlesAsComments { none, those_as_wide_as_rows, all };

/// A copy of a table with a cloud's numbers.
class PointTableCopy {
 public:
  PointTableCopy(const PointTableSource& table, const ColumnPlan& plan, TitlesAsComments commented, bool needs_header)
      : editor(table.text, table.layout.separator, table.decimal_mark), table_(table), plan_(plan) {
    const TableLayout& layout = table.layout;
    // Separators at the end of a row count towards the width that a header must have, and that a title must not.
    split_cells(table.records[0], layout.separator, cells_);
    const std::size_t trailing = cells_.size() - layout.columns, width = plan.names.size() + trailing;
    const char* header_end = layout.header.number != 0 ? end_of(layout.header.text) : nullptr;
    for (const std::string_view title : table.titles) {
      if (header_end != nullptr && header_end < title.data()) extend_header(std::exchange(header_end, nullptr));
      split_cells(title, layout.separator, cells_);
      const std::size_t filled = filled_cells(cells_);
      const bool wide = cells_.size() == width || filled == width || (cells_[0].quoted && filled + 1 == width);
      if (commented >= (wide ? TitlesAsComments::those_as_wide_as_rows : TitlesAsComments::all))
        editor.at(title.data()) += "# ";
    }
    if (header_end != nullptr) extend_header(header_end);
    std::string& copy = editor.at(table.records[0].data());
    if (layout.header.number == 0 && (needs_header || commented != TitlesAsComments::none)) {
      header_end_ = (copy += point_table_header(plan.names, layout.separator, table.extension)).size();
      copy.append(trailing, layout.separator).append(line_end_of(table.text.text));
    }
    first_row_ = copy.size();
  }

  /// Copies the rows that come before `end`, and have not been copied yet.
  void copy_rows(Index end) {
    const std::size_t width = table_.layout.columns;
    for (; row_ < end; ++row_) {
      split_cells(table_.records[row_], table_.layout.separator, cells_);
      for (std::size_t k = 0; k < plan_.columns.size(); ++k) {
        const double value = plan_.columns[k].values[row_];
        if (plan_.places[k] >= width) {
          editor.append(end_of_cell(cells_[width - 1]), value, plan_.number_formats[k]);
        } else if (const Cell& cell = cells_[plan_.places[k]]; !same_number(cell.value().value_or(0), value)) {
          editor.replace(cell, value, plan_.number_formats[k]);
        }
      }
    }
  }

  /// Copies as many rows as a reader judges the layout by, and tells whether it finds the layout that is meant.
  bool reads_back() {
    copy_rows(std::min(table_.rows, Index{sampled_lines}));
    const char* end = end_of(row_ < table_.rows ? table_.records[row_ - 1] : table_.text.text);
    const TextFile start(table_.text.file, editor.at(end), Encoding::narrow);
    try {
      PointTableReader reader{LineReader(start)};
      const TableLayout& layout = reader.layout;
      Index rows = 0;
      while (reader.next_line()) {
        const bool is_count = table_.extension == ".pts" && filled_cells(reader.cells()) == 1;
        if (reader.lines.number() < layout.first_line || reader.skips_line() || is_count) continue;
        if (rows++ == 0 && reader.lines.line().data() != &start.text[first_row_]) return false;
        reader.require_columns();
      }
      const auto is_in_place = [&](std::string_view axis) {
        return std::ranges::find(reader.names, axis) - reader.names.begin() ==
               std::ranges::find(plan_.names, axis) - plan_.names.begin();
      };
      return layout.separator == table_.layout.separator && layout.columns == plan_.names.size() && rows == row_ &&
             std::ranges::all_of(axis_names, is_in_place) &&
             (layout.header.number != 0 ? end_of(layout.header.text) == &start.text[header_end_] : header_end_ == 0);
    } catch (const InputError&) {
      return false;
    }
  }

  TableEditor editor;

 private:
  void extend_header(const char* end) {
    const char separator = table_.layout.header_separator;
    std::string& copy = editor.at(end);
    for (const std::string& name : std::span(plan_.names).subspan(table_.layout.columns))
      append_cell(copy += separator, on_one_line(name, '_'), separator);
    header_end_ = copy.size();
  }

  const PointTableSource& table_;
  const ColumnPlan& plan_;
  std::vector<Cell> cells_;
  Index row_ = 0;
  /// Places in the copy. The first is zero if there is no header.
  std::size_t header_end_ = 0, first_row_ = 0;
};

}  // namespace

Phrases PointTableSource::update(TemporaryFile& out, const Cloud& cloud, std::string_view /*as*/) const {
  using enum TitlesAsComments;
  const ColumnPlan plan(*this, cloud);
  const bool needs_header = layout.header.number == 0 && plan.needs_header(*this);
  for (const TitlesAsComments commented : {none, those_as_wide_as_rows, all}) {
    PointTableCopy copy(*this, plan, commented, needs_header);
    if (!copy.reads_back()) continue;
    for (Index row = 1; row <= rows; ++row) {
      copy.copy_rows(row);
      copy.editor.flush_piece(out);
    }
    copy.editor.finish(out);
    return {};
  }
  throw InputError("with these changes, the table would not read back as it is meant; write another format");
}

Phrases PointTableSource::lost(const Cloud& cloud) const {
  const ColumnPlan plan(*this, cloud);
  Phrases phrases;
  for (const PointColumn& column : columns_of(cloud)) {
    if (find_column(plan.columns, column.name) == nullptr) add_lost_column(phrases, column.name);
  }
  return phrases;
}

}  // namespace selvage::detail
