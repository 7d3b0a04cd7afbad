#pragma once

#include <set>
#include <span>

#include "cloud_source.hpp"

namespace selvage::detail {

/// The cloud's names for a header's columns: x, nx, red and so on for their usual variants, and the others unchanged.
/// No two are the same.
std::vector<std::string> canonical_names(const std::vector<std::string>& header);

/// The name of a column that has none.
std::string numbered_name(std::size_t column);

/// Guesses from the values which of the columns after the coordinates are normals, intensity or colour, in a table with
/// no header. The others get an empty name.
std::vector<std::string> guess_names(std::span<const PointColumn> columns, bool is_pts);

/// As for a list of attributes, but to be changed.
Attribute* attribute_called(Cloud& cloud, std::string_view name);
/// Gives this name to the attribute that has it in another spelling, if one does.
void respell(Cloud& cloud, std::string_view name);
Cloud with_colour_names(Cloud cloud);

/// The name, cut between characters to at most `longest` bytes, and numbered if need be. It is added to `taken`.
std::string unique_name(std::string_view name, std::size_t longest, std::set<std::string>& taken);

/// Whether all that are not missing are whole numbers from `low` to `high`.
bool are_whole(const PointColumn::Values& values, double low, double high);

}  // namespace selvage::detail
