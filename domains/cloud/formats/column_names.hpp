#pragma once

#include <span>

#include "cloud_source.hpp"

namespace selvage::detail {

/// The names that a cloud knows a header's columns by: x, nx, red and so on however they are spelt, and the others as
/// they are. No two are the same.
std::vector<std::string> canonical_names(const std::vector<std::string>& header);

/// The name of a column that has none.
std::string numbered_name(std::size_t column);

/// What the values say that the columns after the coordinates are, in a table with no header. Empty where they do not.
std::vector<std::string> guess_names(std::span<const PointColumn> columns, bool is_pts);

/// Whether all that are not missing are whole numbers from `low` to `high`.
bool are_whole(const PointColumn::Values& values, double low, double high);

}  // namespace selvage::detail
