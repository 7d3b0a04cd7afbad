#pragma once

#include <selvage/detail/complex_files.hpp>

#include <selvage/detail/table_cells.hpp>

namespace selvage::detail {

/// The cells of a table whose rows begin with vertex names. Those tell the separator, and the rows from the heading.
struct SimplexRows {
  SimplexRows(const std::filesystem::path& file, TextScanner& scanner, const NamedComplex& complex);

  Index size() const { return std::ssize(cells) / columns; }
  std::span<const Cell> operator[](Index row) const { return std::span(cells).subspan(row * columns, columns); }

  char separator = ',';
  Index columns = 0;
  /// The lines above the rows that are as wide as they are: the header first, and then such as units.
  std::vector<std::vector<Cell>> heading;
  std::vector<Cell> cells;
};

}  // namespace selvage::detail
