#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/detail/text.hpp>

namespace selvage::detail {

/// The separator of a table of one column. A space stands for any run of spaces and tabs.
constexpr char no_separator = '\n';

struct Cell {
  std::string_view text;  ///< Without the quotes and blanks round it.
  bool quoted = false;

  /// NaN if the cell is empty or says that its value is missing; nothing if it holds other text.
  std::optional<double> value() const;
  /// The text with its doubled quotes undone.
  std::string name() const;
};

std::string_view trim_blanks(std::string_view text);

/// Overwrites `cells`, so that one vector serves every line.
void split_cells(std::string_view line, char separator, std::vector<Cell>& cells);

/// Judges by the lines that hold only numbers, since titles and names may hold any character.
/// Throws InputError if a comma may as well be a decimal mark as a separator.
char detect_separator(const TextScanner& scanner, std::span<const std::string_view> lines);

}  // namespace selvage::detail
