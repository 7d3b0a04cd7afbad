#include <fmt/format.h>
#include <algorithm>

#include "tet_source.hpp"

namespace selvage::detail {
namespace {

/// Puts the rows of an array on the mesh's cells among `all` the file's. A cell that was divided gets the mean.
void put_cell_rows(const TetSource& source, const FileArray& array, std::vector<double>& all, Phrases& lost) {
  const std::vector<Index>& cell_of = source.cell_of;
  bool differ = false;
  for (Index first = 0, end = 0; first < array.rows(); first = end) {
    while (end < array.rows() && cell_of[end] == cell_of[first]) ++end;
    for (Index c = 0; c < array.columns; ++c) {
      double sum = 0;
      bool alike = true;
      for (Index r = first; r < end; ++r) {
        sum += array.row(r)[c];
        alike = alike && same_number(array.row(r)[c], array.row(first)[c]);
      }
      all[cell_of[first] * array.columns + c] = alike ? array.row(first)[c] : sum / double(end - first);
      differ = differ || !alike;
    }
  }
  if (differ)
    lost.push_back(
        fmt::format("the variation of '{}' within a strip or a curved cell, which has its mean", array.name));
}

}  // namespace

bool holds_exactly(NumberType type, std::span<const double> values) {
  return std::ranges::all_of(values, [&](double value) { return same_number(nearest_in(type, value), value); });
}

std::optional<std::size_t> counterpart(const FileArray& array, const std::vector<FileArray>& others) {
  for (std::size_t k = 0; k < others.size(); ++k) {
    if (others[k].name == array.name && others[k].on == array.on && others[k].columns == array.columns) return k;
  }
  return std::nullopt;
}

TetChanges TetSource::changes(std::vector<FileArray> present, Phrases& lost) const {
  TetChanges result;
  for (FileArray& array : present) {
    const std::optional<std::size_t> k = counterpart(array, arrays);
    if (array.on == TetElements::cells) {
      std::vector<double> all = k ? arrays[*k].values : std::vector<double>(cells * array.columns);
      put_cell_rows(*this, array, all, lost);
      array.values = std::move(all);
    }
    if (!k) {
      result.added.push_back(std::move(array));
      continue;
    }
    const FileArray& old = arrays[*k];
    if (std::equal(old.values.begin(), old.values.end(), array.values.begin(), same_number)) continue;
    array.type = old.type;
    if (is_integer(old.type) && array.role != ArrayRole::colours && !holds_exactly(old.type, array.values))
      lost.push_back(fmt::format("the fractions of '{}', which holds integers", *k == 0 ? "position" : old.name));
    result.replaced.emplace(*k, std::move(array));
  }
  return result;
}

std::string TetSource::updated(const TetChanges& changes) const {
  return encode_text(spliced(bytes, splices(changes)), encoding);
}

void TetSource::lend_types(std::vector<FileArray>& others) const {
  for (FileArray& array : others) {
    const std::optional<std::size_t> k = counterpart(array, arrays);
    if (k && holds_exactly(arrays[*k].type, array.values)) array.type = arrays[*k].type;
  }
}

}  // namespace selvage::detail
