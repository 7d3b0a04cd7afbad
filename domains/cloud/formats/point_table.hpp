#pragma once

#include <selvage/detail/record_reader.hpp>

#include "cloud_source.hpp"
#include "precision.hpp"

namespace selvage::detail {

/// What the first lines of a table of points say about the rest.
struct PointTableLayout {
  /// Leaves `lines` rewound. Throws InputError if there are no rows.
  explicit PointTableLayout(LineReader& lines);

  /// Whether a line holds no row: it is a comment, or has only separators. If it is not, it has been split into
  /// `cells`.
  bool passes_over(std::string_view line, std::vector<Cell>& cells) const;

  char separator = ' ';
  std::size_t first_line = 0;
  std::vector<std::string> names;  ///< One for each column, and canonical.
  std::vector<bool> numeric;       ///< Whether each column begins with numbers, and is not headed as row numbers are.

  std::size_t header_line = 0;  ///< Zero if there is none.
  std::size_t header_size = 0;  ///< Up to the end of its last name.
  char header_separator = ' ';
  /// Whether a comment names the axes, but not as many columns as there are. It might fit once more are added.
  bool false_header = false;
};

/// Where a cell ends in its line, past its closing quote.
const char* end_of_cell(const Cell& cell);
/// The count of cells without the vacant ones at the end.
std::size_t filled_cells(std::span<const Cell> cells);
bool names_the_axes(const std::vector<std::string>& names);

bool has_point_columns(const std::filesystem::path& file);
Cloud read_point_table(const std::filesystem::path& file);

class PointTableSource : public CloudSource {
 public:
  explicit PointTableSource(const std::filesystem::path& file) : lines(file, true), layout(lines) {}

  void update(TemporaryFile& out, const Cloud& cloud) const override;
  Phrases lost(const Cloud& cloud) const override;

  LineReader lines;
  PointTableLayout layout;
  /// The lines above the first row, other than the header and comments.
  std::vector<std::string_view> titles;
  std::vector<std::string_view> records;
  const char* header_end = nullptr;
  char decimal_mark = '.';
  /// For each column, an integer type if it must stay whole, and nothing if it holds text.
  std::vector<std::optional<NumberType>> types;
};

}  // namespace selvage::detail
