#pragma once

#include <array>

#include <selvage/detail/table_reader.hpp>

namespace selvage::detail {

/// From the least likely to stand within a cell to the most.
constexpr std::array table_separators{'\t', ';', ',', '|', ' '};

/// Judges by the lines that hold only numbers, since titles and names may hold any character.
/// Throws InputError if a comma may as well be a decimal mark as a separator.
char separator_of_numbers(const std::filesystem::path& file, std::span<const NumberedLine> lines,
                          TableComments comments);

/// For rows that may hold any character: the first separator that splits most of `lines`, unless another one makes more
/// of them resemble a row. `resembles_row` may be empty.
char separator_among_text(std::span<const std::string_view> lines, const std::function<bool(Cells)>& resembles_row);

}  // namespace selvage::detail
