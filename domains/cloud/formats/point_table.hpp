#pragma once

#include <selvage/detail/table_reader.hpp>

#include "cloud_source.hpp"
#include "precision.hpp"

namespace selvage::detail {

/// A TableReader that knows which columns of a table of points are the axes.
struct PointTableReader : TableReader {
  /// Throws InputError if there are no rows, or fewer than three columns of numbers.
  explicit PointTableReader(LineReader source);

  /// Whether the line that has just been read is a comment, or has only separators.
  bool skips_line() const;

  /// One for each column, as canonical_names gives them. Unless the header names the axes, those are the first three
  /// columns of numbers.
  std::vector<std::string> names;
  bool header_names_axes = false;
};

bool has_point_columns(const std::filesystem::path& file);
Cloud read_point_table(const std::filesystem::path& file);

NumberFormat number_format_of(const PointColumn& column, const Precision& precision);

/// A header line. Outside CSV and TSV it is a comment, which programs that expect only numbers skip.
std::string point_table_header(const std::vector<std::string>& names, char separator, std::string_view extension);

/// Whether the columns after the coordinates would be read back under their names if the table had no header.
/// `places` has the position in the table of every column, the coordinates too.
bool names_follow_from_values(std::span<const PointColumn> columns, std::span<const std::size_t> places, bool is_pts);

class PointTableSource : public CloudSource {
 public:
  explicit PointTableSource(TextFile file) : text(std::move(file)) {}

  Phrases update(TemporaryFile& out, const Cloud& cloud, std::string_view as) const override;
  Phrases lost(const Cloud& cloud) const override;
  Cloud cloud() const override;
  std::shared_ptr<const CloudSource> with_rows(RowOrigins origins, Phrases& lost) const override;

  TextFile text;
  TableLayout layout;
  std::vector<std::string> names;
  /// For each column, an integer type if it must stay whole, and nothing if it holds text.
  std::vector<std::optional<NumberType>> types;
  /// The lines above the first row, other than the header, comments and a PTS's count.
  std::vector<std::string_view> titles;
  std::vector<std::string_view> records;
  /// The count of points that a PTS has above its first row; empty if there is none.
  std::string_view count;
  char decimal_mark = '.';
};

}  // namespace selvage::detail
