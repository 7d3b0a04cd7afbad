#include "patch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh_codec.hpp"

namespace selvage::detail {

void TextPatch::edit_header(std::size_t offset, std::size_t size, std::string text) {
  const auto later = std::find_if(header_edits_.begin(), header_edits_.end(),
                                  [&](const HeaderEdit& edit) { return edit.offset > offset; });
  header_edits_.insert(later, {offset, size, std::move(text)});
}

void TextPatch::rewrite(const StoredField& field, Eigen::ArrayXd values, NumberFormat number_format) {
  const Eigen::ArrayXd stored = source_.values(field);
  const bool resized = source_.binary && number_format.type != field.type;
  // A NaN may be written to a PLY's float property, and to any coordinate or normal, whose fields have no name. The
  // colours of OBJ and OFF cannot hold one.
  const bool holds_nan = (source_.codec == &ply_codec || field.name.empty()) && !is_integer(number_format.type);
  std::vector<bool> wanted(values.size());
  for (Index row = 0; row < values.size(); ++row) {
    const double value = values[row];
    const bool keep = std::isnan(value) ? !holds_nan || std::isnan(stored[row]) : value == stored[row];
    wanted[row] = field.offsets[row] != StoredField::absent && (resized || !keep);
  }
  if (std::find(wanted.begin(), wanted.end(), true) == wanted.end()) return;
  columns_.push_back({&field.offsets, std::move(values), std::move(wanted), number_format, field.type});
}

void TextPatch::extend(const InsertionPoints& insertion, Eigen::ArrayXd values, NumberFormat number_format) {
  columns_.push_back({&insertion.record_ends, std::move(values), std::vector(insertion.record_ends.size(), true),
                      number_format, std::nullopt});
}

bool TextPatch::has_decimal_commas() const {
  if (source_.binary || source_.bytes.find(',', source_.position[0].offsets[0]) == std::string::npos) return false;
  TextScanner text = source_.scanner();
  for (const StoredField& axis : source_.position) {
    for (std::size_t row = 0; row < axis.offsets.size(); ++row) {
      text.seek(axis.offsets[row]);
      const std::string_view word = text.word();
      if (const auto mark = word.find_first_of(".,"); mark != std::string_view::npos) return word[mark] == ',';
    }
  }
  return false;
}

std::string TextPatch::apply(std::string_view more_text) const {
  const std::string_view original = source_.bytes;
  std::string result;
  std::size_t added = 0;
  for (const Column& column : columns_)
    added += column.replaces ? 0 : column.offsets->size() * size_of(column.number_format.type);
  result.reserve(original.size() + original.size() / 4 + added + more_text.size());
  std::size_t done = 0;
  const auto copy_up_to = [&](std::size_t offset) { result += original.substr(done, offset - done); };

  for (const HeaderEdit& edit : header_edits_) {
    copy_up_to(edit.offset);
    result += edit.text;
    done = edit.offset + edit.size;
  }

  // A k-way merge of the columns, each of which is sorted by offset. Of equal offsets the first column wins. An added
  // number goes before a replaced one at the same offset, since that one begins the next binary record.
  std::vector<std::size_t> rows(columns_.size(), 0);
  std::vector<std::size_t> ranks(columns_.size());
  const auto find_wanted = [&](std::size_t c) {
    const Column& column = columns_[c];
    while (rows[c] < column.offsets->size() && !column.wanted[rows[c]]) ++rows[c];
    ranks[c] = rows[c] == column.offsets->size() ? StoredField::absent
                                                 : 2 * (*column.offsets)[rows[c]] + (column.replaces ? 1 : 0);
  };
  for (std::size_t c = 0; c < columns_.size(); ++c) find_wanted(c);

  const bool decimal_commas = has_decimal_commas();
  TextScanner text = source_.scanner();
  while (!columns_.empty()) {
    const std::size_t next = std::min_element(ranks.begin(), ranks.end()) - ranks.begin();
    if (ranks[next] == StoredField::absent) break;
    const Column& column = columns_[next];
    const std::size_t offset = (*column.offsets)[rows[next]];
    const double value = column.values[static_cast<Index>(rows[next]++)];
    find_wanted(next);

    copy_up_to(offset);
    if (source_.binary) {
      append_number(result, value, column.number_format.type, *source_.binary);
      done = offset + (column.replaces ? size_of(*column.replaces) : 0);
      continue;
    }
    text.seek(offset);
    done = offset + (column.replaces ? text.word().size() : 0);
    if (!column.replaces) result += ' ';
    const auto start = std::ssize(result);
    column.number_format.append(result, value);
    if (decimal_commas) std::replace(result.begin() + start, result.end(), '.', ',');
  }
  copy_up_to(original.size());
  if (!more_text.empty()) result.insert(without_final_zero(result).size(), more_text);
  return encode_text(std::move(result), source_.encoding);
}

}  // namespace selvage::detail
