#include <fmt/format.h>
#include <algorithm>
#include <numeric>

#include <selvage/detail/node_columns.hpp>

namespace selvage::detail {
namespace {

bool heads_names(std::string_view name) {
  return is_keyword(name, "node") || is_keyword(name, "id") || is_keyword(name, "vertex") ||
         is_keyword(name, "node_id");
}

bool is_row_of_values(std::span<const Cell> cells, bool fits, std::span<const Cell> /*typical*/) {
  // Columns may be named by numbers: years, or the 0, 1, 2 of pandas.
  bool counted = cells.size() > 1 && cells[0].text.empty();
  for (std::size_t c = 1; c < cells.size(); ++c) counted = counted && cells[c].text == std::to_string(c - 1);
  if (counted || heads_names(cells[0].text)) return false;
  const auto numbers =
      std::count_if(cells.begin(), cells.end(), [](const Cell& cell) { return parse_number(cell.text); });
  if (numbers > 0) return fits || (numbers > 1 && numbers == std::ssize(cells));
  return fits && !cells.back().text.empty() &&
         std::all_of(cells.begin() + (cells.size() > 1 ? 1 : 0), cells.end(),
                     [](const Cell& cell) { return cell.value(); });
}

}  // namespace

NodeTable::NodeTable(const std::filesystem::path& file)
    : reader_(file, is_row_of_values, true), names_(reader_.names()) {
  while (reader_.next()) {
    cells_.insert(cells_.end(), reader_.cells().begin(), reader_.cells().end());
    lines_.push_back(reader_.lines().number());
  }
  if (lines_.empty()) detail::refuse(file, "the table has no rows");
  names_.resize(reader_.columns());
  if (reader_.names().empty() || names_.size() == 1) return;
  // pandas and R put row numbers first, under no name.
  if (names_[0].empty() && names_.size() > 2 && (heads_names(names_[1]) || census(1).first == 0)) key_ = 1;
  const auto node =
      std::find_if(names_.begin(), names_.end(), [](const auto& name) { return is_keyword(name, "node"); });
  if (node != names_.end()) key_ = int(node - names_.begin());
}

std::pair<Index, Index> NodeTable::census(int column) const {
  Index numbers = 0, texts = 0;
  for (Index row = 0; row < rows(); ++row) {
    const std::optional<double> value = cell(row, column).value();
    numbers += value && !std::isnan(*value) ? 1 : 0;
    texts += value ? 0 : 1;
  }
  return {numbers, texts};
}

bool NodeTable::has_names() const {
  const auto [numbers, texts] = census(key_);
  return names_.size() > 1 && (heads_names(names_[key_]) || texts > numbers);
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
    if (!reader_.names().empty() && (names_[c].empty() || heads_names(names_[c]))) continue;
    // Text among numbers is a slip, to be refused, unless the column is mostly text.
    const auto [numbers, texts] = census(c);
    if (numbers > 0 && numbers >= texts) columns.push_back(c);
  }
  return columns;
}

DecimalMarks NodeTable::marks(const ColumnList& columns) const {
  DecimalMarks found;
  for (Index row = 0; row < rows(); ++row) {
    for (const int c : columns) found.add(cell(row, c).text, row);
  }
  return found;
}

Signal NodeTable::numbers(const ColumnList& columns) const {
  Signal values(rows(), columns.size());
  for (Index row = 0; row < rows(); ++row) {
    for (Index k = 0; k < values.cols(); ++k) {
      const Cell& given = cell(row, columns[k]);
      std::optional<double> value = given.value();
      if (!value) value = truth_value(given.text);
      if (!value) refuse(row, fmt::format("expected a number, found {}", excerpt(given.text)));
      values(row, k) = *value;
    }
  }
  const DecimalMarks found = marks(columns);
  if (const auto doubt = found.doubt(reader_.separator())) refuse(Index(found.place()), *doubt);
  return values;
}

NodeNames NodeTable::nodes() const {
  NodeNames result(file().string());
  for (Index row = 0; row < rows(); ++row) {
    const std::string name = as_utf8(cell(row, key_).name());
    if (name.empty()) refuse(row, "the row names no node");
    if (!result.add(name))
      refuse(row, fmt::format("node {} has a row already, on line {}", excerpt(name), lines_[result.find(name)]));
  }
  return result;
}

void NodeTable::write(const std::filesystem::path& out, const ColumnList& columns, const Signal& values) const {
  ColumnList order(columns.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return columns[a] < columns[b]; });
  const Signal before = numbers(columns);
  const char separator = reader_.separator(), mark = marks(columns).mark(separator);

  const std::string_view text = reader_.lines().text();
  std::string copy;
  const char* copied = text.data();
  for (Index row = 0; row < rows(); ++row) {
    for (const int k : order) {
      if (!is_new_value(before(row, k), values(row, k))) continue;
      const Cell& old = cell(row, columns[k]);
      std::string number = fmt::to_string(values(row, k));
      if (mark == ',') use_decimal_comma(number);
      copy.append(copied, old.text.data()).append(mark == separator && !old.quoted ? '"' + number + '"' : number);
      copied = old.text.data() + old.text.size();
    }
  }
  copy.append(copied, text.data() + text.size());
  write_file(out, encode_text(std::move(copy), reader_.lines().encoding()));
}

}  // namespace selvage::detail
