#include <selvage/detail/table_reader.hpp>

#include <fmt/format.h>
#include <utility>

namespace selvage::detail {

/// A hint for a row with too many cells, if it may have been split within a number.
static std::string grouping_hint(Cells cells) {
  for (std::size_t c = 0; c + 1 < cells.size(); ++c) {
    const std::string_view both(cells[c].text.data(), end_of(cells[c + 1].text));
    if (has_grouped_digits(both)) return fmt::format("; if {} is one number, write it without grouping", excerpt(both));
  }
  return "";
}

bool is_comment(std::string_view line, TableComments comments) {
  using enum TableComments;
  if (line.empty() || (line[0] >= '0' && line[0] <= 'z')) return false;  // Most lines, at once.
  line = trim_blanks(line);
  const bool has_hash = line.starts_with('#'), has_mark = has_hash || line.starts_with('%');
  if (comments == hash_percent_slashes) return has_mark || line.starts_with("//");
  if (comments == mark_then_blank)
    return has_mark && (line.size() == 1 || line[1] == ' ' || line[1] == '\t' || line[1] == line[0]);
  if (comments == hash || !has_hash) return has_hash;
  const bool error_value =
      line.size() > 1 && line[1] >= 'A' && line[1] <= 'Z' && line.substr(0, 8).find_first_of("/!?") != line.npos;
  return !error_value;
}

TableReader::TableReader(LineReader source_lines, const TableRules& rules)
    : lines(std::move(source_lines)), content_(rules.content), comments_(rules.comments) {
  lines.joins_quoted_lines = content_ == TableContent::any_text;
  layout = find_layout(lines, rules);
}

bool TableReader::next_line() {
  if (!lines.next()) return false;
  split_cells(lines.line(), layout.separator, cells_);
  return true;
}

void TableReader::require_columns() {
  if (cells_.size() == layout.columns) return;
  if (cells_.size() < layout.columns || filled_cells(cells_) > layout.columns)
    lines.refuse(fmt::format("the table has {} columns, but this row has {}{}", layout.columns, cells_.size(),
                             cells_.size() > layout.columns ? grouping_hint(cells_) : ""));
  cells_.resize(layout.columns);
}

bool TableReader::next_row() {
  while (next_line() && lines.number() <= layout.last_line) {
    if (lines.number() < layout.first_line || is_comment(lines.line(), comments_)) continue;
    if (content_ != TableContent::numbers) {
      if (has_only_separators(lines.line())) continue;
    } else if (cells_.size() == 1 && is_vacant(cells_[0])) {
      if (layout.columns > 1) continue;
      lines.refuse("an empty line in a single column may be a missing value or spacing; write NaN or remove it");
    }
    require_columns();
    return true;
  }
  return false;
}

CellTable::CellTable(const std::filesystem::path& file, const TableRules& rules) : text(file) {
  TableReader reader(LineReader(text), rules);
  while (reader.next_row()) {
    cells_.insert(cells_.end(), reader.cells().begin(), reader.cells().end());
    line_numbers_.push_back(reader.lines.number());
  }
  layout = std::move(reader.layout);
}

char CellTable::read_numbers(std::span<const int> columns, double* values,
                             std::optional<double> (*other)(std::string_view)) const {
  DecimalMarks marks;
  for (std::ptrdiff_t row = 0; row < rows(); ++row) {
    for (const int column : columns) {
      const Cell& cell = (*this)[row][column];
      std::optional<double> value = cell.value();
      if (!value && other != nullptr) value = other(cell.text);
      if (!value) refuse(row, expected_number(cell.text));
      *values++ = *value;
      marks.add(cell.text, line_of(row));
    }
  }
  marks.require_no_doubt(text.file, layout.separator);
  return marks.mark(layout.separator);
}

}  // namespace selvage::detail
