#include "graph_columns.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/words.hpp>

#include "mask.hpp"

namespace selvage::detail {

ColumnList without(ColumnList columns, const ColumnList& others) {
  std::erase_if(columns, [&](int c) { return std::find(others.begin(), others.end(), c) != others.end(); });
  return columns;
}

ColumnList free_columns(const NodeColumns& values, const Call& call) {
  ColumnList columns = values.numeric();
  for (const Input& input : {call.options.guide, Mask(call.options.mask).field()}) {
    if (!input) continue;
    for (const std::string& name : split_at(input.name(), '+'))
      columns = without(columns, values.find(name).value_or(ColumnList()));
  }
  return columns;
}

ColumnList without_coordinates(const ColumnList& columns, const NodeColumns& table, int key, Call& call) {
  for (const char* names : {"x,y,z", "x,y", "lon,lat", "longitude,latitude"}) {
    const std::optional<ColumnList> coordinates = table.find(names);
    if (!coordinates) continue;
    ColumnList rest = without(columns, *coordinates);
    if (rest == columns || without(rest, {key}).empty()) break;
    call.warn(fmt::format(
        "the columns {} were taken for coordinates, and left as they are; --columns chooses what to denoise", names));
    return rest;
  }
  return columns;
}

ColumnList or_last(const ColumnList& columns, const NodeColumns& table) {
  return columns.empty() ? ColumnList{int(table.names().size()) - 1} : columns;
}

}  // namespace selvage::detail
