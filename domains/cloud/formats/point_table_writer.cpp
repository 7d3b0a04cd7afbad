#include <algorithm>
#include <utility>

#include <selvage/detail/table_writer.hpp>

#include "colours.hpp"
#include "column_names.hpp"
#include "point_table.hpp"

namespace selvage::detail {
namespace {

NumberFormat number_format_of(const PointColumn& column, const Precision& precision) {
  if (std::count(axis_names.begin(), axis_names.end(), column.name) > 0) return precision.number_format();
  if (is_normal_name(column.name)) return unit_format;
  // The shortest spelling of a large whole float32 would read back as another number.
  const bool is_short = !(column.values.abs() > 0x1p24).any();
  return {.type = is_short ? exact_float_type(column.values) : NumberType::float64};
}

/// Outside CSV and TSV it is a comment, which programs that expect only numbers pass over.
std::string header_of(const std::vector<std::string>& names, char separator, std::string_view extension) {
  std::string text = extension == ".csv" || extension == ".tsv" ? "" : "# ";
  for (const std::string& name : names) {
    append_cell(text, on_one_line(name, '_'), separator);
    text += separator;
  }
  text.pop_back();
  return text;
}

/// Whether the columns after the coordinates would be read back under their names, with no header to give those.
bool speak_for_themselves(std::span<const PointColumn> columns, std::size_t first, bool is_pts) {
  const std::vector<std::string> guessed = guess_names(columns, is_pts);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (columns[k].name != (guessed[k].empty() ? numbered_name(first + k) : guessed[k])) return false;
  }
  return true;
}

/// Whether a title would pass for the header, or for a damaged row, of a table with so many columns.
bool is_as_wide(std::string_view title, char separator, std::size_t width) {
  std::vector<Cell> cells;
  split_cells(title, separator, cells);
  return cells.size() == width || filled_cells(cells) == width || (cells[0].quoted && filled_cells(cells) + 1 == width);
}

/// A PTS has the coordinates, the intensity, the colour as bytes and the normal, in that order.
Cloud as_pts(const Cloud& cloud) {
  Cloud pts{.points = cloud.points, .normals = cloud.normals};
  for (const Attribute& attribute : cloud.attributes) {
    if (is_keyword(attribute.name, "intensity") && pts.attributes.empty()) {
      pts.attributes.push_back({.name = "intensity", .values = attribute.values});
    }
  }
  const VertexColours colours(cloud.attributes);
  for (int c = 0; c < std::min(colours.channels(), 3); ++c) {
    pts.attributes.push_back({.name = std::string(colour_names[c]), .values = (255 * colours.fractions(c)).round()});
  }
  return pts;
}

/// The columns of the table that the cloud has numbers for, in the table's order, and then those that it adds.
struct ColumnPlan {
  ColumnPlan(const PointTableSource& table, const Cloud& cloud) : names(table.layout.names) {
    const std::vector<PointColumn> given = columns_of(cloud);
    const Precision precision(cloud.diagonal(), table.rows);
    const std::size_t width = names.size();
    for (const PointColumn& column : given) {
      if (std::count(names.begin(), names.end(), column.name) == 0) names.push_back(column.name);
    }
    for (std::size_t c = 0; c < names.size(); ++c) {
      const PointColumn* column = find_column(given, names[c]);
      const std::optional<NumberType> type = c < width ? table.types[c] : NumberType::float64;
      if (column == nullptr || !type) continue;
      columns.push_back(*column);
      places.push_back(c);
      number_formats.push_back(is_integer(*type) ? NumberFormat{.type = *type} : number_format_of(*column, precision));
    }
  }

  /// Judges by the values as they will be written.
  bool needs_header(const PointTableSource& table) const {
    if (table.layout.false_header && names.size() > table.layout.names.size()) return true;
    std::vector<Eigen::ArrayXd> rounded(columns.size());
    std::vector<PointColumn> rest;
    for (std::size_t k = 3; k < columns.size(); ++k) {
      if (!is_integer(number_formats[k].type)) {
        rest.push_back(columns[k]);
        continue;
      }
      rounded[k] = columns[k].values.unaryExpr([&](double value) { return number_formats[k].round(value); });
      rest.push_back({columns[k].name, {rounded[k].data(), table.rows, Eigen::InnerStride<>(1)}});
    }
    const std::vector<std::string> guessed = guess_names(rest, table.extension == ".pts");
    for (std::size_t k = 0; k < rest.size(); ++k) {
      if (rest[k].name != (guessed[k].empty() ? numbered_name(places[k + 3]) : guessed[k])) return true;
    }
    return false;
  }

  std::vector<std::string> names;
  std::vector<PointColumn> columns;
  std::vector<std::size_t> places;
  std::vector<NumberFormat> number_formats;
};

void write_point_table(const std::filesystem::path& file, const Cloud& cloud) {
  const std::string extension = lower_extension(file);
  const bool is_pts = extension == ".pts";
  const Cloud pts = is_pts ? as_pts(cloud) : Cloud();
  const std::vector<PointColumn> columns = columns_of(is_pts ? pts : cloud);
  const Precision precision(cloud.diagonal(), cloud.points.rows());
  std::vector<std::string> names(columns.size());
  std::vector<NumberFormat> number_formats(columns.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    names[c] = columns[c].name;
    number_formats[c] = number_format_of(columns[c], precision);
  }

  TableWriter out(file);
  if (is_pts) {
    out.verbatim(std::to_string(cloud.points.rows()));
    out.end_row();
  }
  // The other extensions need a header for is_cloud_file to know them.
  if ((!is_pts && extension != ".xyz") || !speak_for_themselves(std::span(columns).subspan(3), 3, is_pts)) {
    out.verbatim(header_of(names, out.separator(), extension));
    out.end_row();
  }
  for (Index row = 0; row < cloud.points.rows(); ++row) {
    for (std::size_t c = 0; c < columns.size(); ++c) out.number(columns[c].values[row], number_formats[c]);
    out.end_row();
  }
  out.finish();
}

Phrases lost_in_point_table(const std::filesystem::path& file, const Cloud& cloud) {
  Phrases lost;
  if (lower_extension(file) != ".pts") return lost;
  const VertexColours colours(cloud.attributes);
  for (const Attribute& attribute : cloud.attributes) {
    const bool held =
        is_keyword(attribute.name, "intensity") || (colours.includes(attribute) && attribute.name != "alpha");
    if (!held) add_lost_column(lost, attribute.name);
  }
  add_lost_colour_depth(lost, cloud);
  return lost;
}

Format table_of_points(std::string_view name, std::vector<std::string_view> extensions) {
  return {.name = name,
          .domain = "cloud",
          .extensions = std::move(extensions),
          .read = read_point_table,
          .write = write_point_table,
          .lost = lost_in_point_table};
}

}  // namespace

void PointTableSource::update(TemporaryFile& out, const Cloud& cloud) const {
  const ColumnPlan plan(*this, cloud);
  const std::size_t width = layout.names.size();
  const std::string_view original = lines.text();
  std::string text;
  const char* copied = original.data();
  const auto copy_up_to = [&](const char* place) { text.append(std::exchange(copied, place), place); };

  // Separators at the end of a row count towards the width that a header must have, and that a title must not.
  std::vector<Cell> cells;
  split_cells(records[0], layout.separator, cells);
  const std::size_t trailing = cells.size() - width;

  bool guarded = false;
  const auto guard_titles_up_to = [&](const char* place) {
    for (const std::string_view title : titles) {
      if (title.data() < copied || title.data() >= place || plan.names.size() == width) continue;
      copy_up_to(title.data());
      // Where titles are as many as rows, they have a say in the separator, which new columns could tip.
      if (std::ssize(titles) < rows && !is_as_wide(title, layout.separator, plan.names.size() + trailing)) continue;
      text += "# ";
      // As a comment it may seem to name the axes, unless a true header follows it.
      guarded = true;
    }
    copy_up_to(place);
  };

  if (header_end != nullptr) {
    guard_titles_up_to(header_end);
    for (const std::string& added : std::span(plan.names).subspan(width))
      append_cell(text += layout.header_separator, on_one_line(added, '_'), layout.header_separator);
  }
  guard_titles_up_to(records[0].data());
  if (header_end == nullptr && (guarded || plan.needs_header(*this))) {
    const bool crlf = original.substr(copied - original.data() + records[0].size()).starts_with("\r\n");
    text += header_of(plan.names, layout.separator, extension);
    text.append(trailing, layout.separator).append(crlf ? "\r\n" : "\n");
  }

  const auto append_value = [&](std::size_t k, double value, bool quoted) {
    const bool quote = decimal_mark == layout.separator && !quoted;
    if (quote) text += '"';
    const std::size_t start = text.size();
    (std::isnan(value) ? NumberFormat() : plan.number_formats[k]).append(text, value);
    if (decimal_mark != '.') use_decimal_comma(text, start);
    if (quote) text += '"';
  };
  for (Index row = 0; row < rows; ++row) {
    split_cells(records[row], layout.separator, cells);
    // A zero byte is harmless only at the very end.
    const char* const row_end =
        std::min(end_of_cell(cells[width - 1]), original.data() + original.size() - (original.ends_with('\0') ? 1 : 0));
    for (std::size_t k = 0; k < plan.columns.size(); ++k) {
      const double value = plan.columns[k].values[row];
      if (plan.places[k] >= width) {
        copy_up_to(row_end);
        text += layout.separator;
        append_value(k, value, false);
      } else if (const Cell& cell = cells[plan.places[k]]; !same_number(cell.value().value_or(0), value)) {
        copy_up_to(cell.text.data());
        append_value(k, value, cell.quoted);
        copied += cell.text.size();
      }
    }
    if (text.size() > table_piece_size) out.append(encode_text(std::exchange(text, {}), lines.encoding()));
  }
  copy_up_to(original.data() + original.size());
  out.append(encode_text(std::move(text), lines.encoding()));
}

Phrases PointTableSource::lost(const Cloud& cloud) const {
  const ColumnPlan plan(*this, cloud);
  Phrases phrases;
  for (const PointColumn& column : columns_of(cloud)) {
    if (find_column(plan.columns, column.name) == nullptr) add_lost_column(phrases, column.name);
  }
  return phrases;
}

Format xyz_format() { return table_of_points("XYZ", {".xyz"}); }
Format pts_format() { return table_of_points("PTS", {".pts"}); }

Format point_table_format() {
  Format format = table_of_points("text", {".csv", ".tsv", ".txt"});
  format.holds_domain = has_point_columns;
  return format;
}

}  // namespace selvage::detail
