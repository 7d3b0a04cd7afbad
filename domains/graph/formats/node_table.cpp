#include <fmt/format.h>
#include <algorithm>
#include <numeric>

#include <selvage/detail/node_columns.hpp>
#include <selvage/detail/table_writer.hpp>

namespace selvage::detail {
namespace {

bool is_heading_of_names(std::string_view name) {
  return is_keyword(name, "node") || is_keyword(name, "id") || is_keyword(name, "vertex") ||
         is_keyword(name, "node_id");
}

bool is_row_of_values(const RowCandidate& line) {
  const Cells cells = line.cells;
  // Columns may be named by numbers: years, or the 0, 1, 2 of pandas.
  bool counted = cells.size() > 1 && cells[0].text.empty();
  for (std::size_t c = 1; c < cells.size(); ++c) counted = counted && cells[c].text == std::to_string(c - 1);
  if (counted || is_heading_of_names(cells[0].text)) return false;
  const auto numbers =
      std::count_if(cells.begin(), cells.end(), [](const Cell& cell) { return is_numeral(cell.text); });
  if (numbers > 0) return line.fits || (numbers > 1 && numbers == std::ssize(cells));
  return line.fits && !cells.back().text.empty() &&
         std::all_of(cells.begin() + (cells.size() > 1 ? 1 : 0), cells.end(),
                     [](const Cell& cell) { return cell.value(); });
}

}  // namespace

NodeTable::NodeTable(const std::filesystem::path& file)
    : table_(file, rules_for_nodes(is_row_of_values)), names_(table_.layout.names) {
  if (rows() == 0) detail::refuse(file, "the table has no rows");
  names_.resize(table_.layout.columns);
  if (table_.layout.names.empty() || names_.size() == 1) return;
  // pandas and R put row numbers first, under no name.
  if (names_[0].empty() && names_.size() > 2 && (is_heading_of_names(names_[1]) || count_cells(1).first == 0)) key_ = 1;
  const auto node =
      std::find_if(names_.begin(), names_.end(), [](const auto& name) { return is_keyword(name, "node"); });
  if (node != names_.end()) key_ = int(node - names_.begin());
}

std::pair<Index, Index> NodeTable::count_cells(int column) const {
  Index numbers = 0, texts = 0;
  for (Index row = 0; row < rows(); ++row) {
    // Grouped digits are then refused, and not passed over as text.
    const std::optional<double> value = has_grouped_digits(cell(row, column).text) ? 0 : cell(row, column).value();
    numbers += value && !std::isnan(*value) ? 1 : 0;
    texts += value ? 0 : 1;
  }
  return {numbers, texts};
}

bool NodeTable::has_names() const {
  if (names_.size() == 1 || is_heading_of_names(names_[key_])) return names_.size() > 1;
  const auto [numbers, texts] = count_cells(key_);
  return texts > numbers;
}

bool NodeTable::has_whole_keys() const {
  for (Index row = 0; row < rows(); ++row) {
    if (cell(row, key_).text.find_first_not_of("0123456789") != std::string_view::npos) return false;
  }
  return names_.size() > 1;
}

ColumnList NodeTable::numeric() const {
  ColumnList columns;
  for (int c = 0; c < std::ssize(names_); ++c) {
    if (!table_.layout.names.empty() && (names_[c].empty() || is_heading_of_names(names_[c]))) continue;
    // A column that is mostly numbers counts, so that any text in it is then refused.
    const auto [numbers, texts] = count_cells(c);
    if (numbers > 0 && numbers >= texts) columns.push_back(c);
  }
  return columns;
}

Signal NodeTable::numbers(const ColumnList& columns) const {
  Signal values(rows(), columns.size());
  table_.read_numbers(columns, values.data(), truth_value);
  return values;
}

NodeNames NodeTable::nodes() const {
  NodeNames result(file().string());
  for (Index row = 0; row < rows(); ++row) {
    const std::string name = as_utf8(cell(row, key_).name());
    if (name.empty()) refuse(row, "the row names no node");
    if (!result.add(name))
      refuse(row,
             fmt::format("node {} has a row already, on line {}", excerpt(name), table_.line_of(result.find(name))));
  }
  return result;
}

void NodeTable::write(const std::filesystem::path& out, const ColumnList& columns, const Signal& values) const {
  ColumnList order(columns.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return columns[a] < columns[b]; });
  Signal before(rows(), columns.size());
  TableEditor editor(table_.text, table_.layout.separator, table_.read_numbers(columns, before.data(), truth_value));
  TemporaryFile copy(out);
  for (Index row = 0; row < rows(); ++row) {
    for (const int k : order) {
      if (is_new_value(before(row, k), values(row, k))) editor.replace(cell(row, columns[k]), values(row, k));
    }
    editor.flush_piece(copy);
  }
  editor.finish(copy);
  copy.publish();
}

}  // namespace selvage::detail
