#pragma once

#include <selvage/detail/call.hpp>
#include <selvage/detail/graph_files.hpp>

/// Which columns of a table of nodes hold the signal, where the options do not say.
namespace selvage::detail {

ColumnList without(ColumnList columns, const ColumnList& others);

/// The numeric columns that are not in use as a guide or a mask.
ColumnList free_columns(const NodeColumns& values, const Call& call);

/// Without the nodes' coordinates, if the table has other values too. `key` is the column that may name the nodes.
ColumnList without_coordinates(const ColumnList& columns, const NodeColumns& table, int key, Call& call);

/// If no column holds numbers, the last is taken, so that the error names its first cell.
ColumnList or_last(const ColumnList& columns, const NodeColumns& table);

}  // namespace selvage::detail
