#include <algorithm>
#include <utility>

#include <selvage/detail/attribute_names.hpp>
#include <selvage/detail/table_writer.hpp>

#include "colours.hpp"
#include "column_names.hpp"
#include "point_table.hpp"

namespace selvage::detail {
namespace {

/// Readers of PTS know its columns by their number: the coordinates, any intensity, and any colour as bytes.
Cloud as_pts(const Cloud& original) {
  Cloud cloud = with_colour_scale(original, 255, 3), pts{.points = std::move(cloud.points)};
  if (const Attribute* intensity = attribute_called(cloud, "intensity"))
    pts.attributes.push_back({.name = "intensity", .values = intensity->values});
  const int channels = std::min(VertexColours(cloud.attributes).channels(), 3);
  for (const std::string_view name : std::span(colour_names).first(channels))
    pts.attributes.push_back({.name = std::string(name), .values = attribute_called(cloud, name)->values.round()});
  return pts;
}

void write_point_table(const std::filesystem::path& file, const Cloud& cloud) {
  const std::string extension = lower_extension(file);
  const bool is_pts = extension == ".pts";
  const Cloud pts = is_pts ? as_pts(cloud) : Cloud();
  const std::vector<PointColumn> columns = columns_of(is_pts ? pts : cloud);
  const Precision precision(diagonal_for_digits(cloud), cloud.points.rows());
  std::vector<std::string> names(columns.size());
  std::vector<std::size_t> places(columns.size());
  std::vector<NumberFormat> number_formats(columns.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    names[c] = columns[c].name;
    places[c] = c;
    number_formats[c] = number_format_of(columns[c], precision);
  }

  TableWriter out(file);
  if (is_pts) {
    out.verbatim(std::to_string(cloud.points.rows()));
    out.end_row();
  }
  // The other extensions need a header for is_cloud_file to know them.
  if ((!is_pts && extension != ".xyz") || !names_follow_from_values(std::span(columns).subspan(3), places, is_pts)) {
    out.verbatim(point_table_header(names, out.separator(), extension));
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
  const Cloud pts = as_pts(cloud);
  for (const Attribute& attribute : cloud.attributes) {
    const auto is_held = [&](const Attribute& held) {
      return attribute_called(cloud.attributes, held.name) == &attribute;
    };
    if (std::ranges::none_of(pts.attributes, is_held)) add_lost_column(lost, attribute.name);
  }
  if (cloud.normals.rows() > 0) add_phrase(lost, "normals");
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

NumberFormat number_format_of(const PointColumn& column, const Precision& precision) {
  if (std::count(axis_names.begin(), axis_names.end(), column.name) > 0) return precision.number_format();
  if (is_normal_name(column.name)) return unit_format;
  // Above 2²⁴, the shortest digits of a float32 would read back as another double.
  const bool is_short = !(column.values.abs() > 0x1p24).any();
  return {.type = is_short ? exact_float_type(column.values) : NumberType::float64};
}

std::string point_table_header(const std::vector<std::string>& names, char separator, std::string_view extension) {
  std::string text = extension == ".csv" || extension == ".tsv" ? "" : "# ";
  for (const std::string& name : names) {
    append_cell(text, on_one_line(name, '_'), separator);
    text += separator;
  }
  text.pop_back();
  return text;
}

bool names_follow_from_values(std::span<const PointColumn> columns, std::span<const std::size_t> places, bool is_pts) {
  const std::vector<std::string> guessed = guess_names(columns, is_pts);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (columns[k].name != (guessed[k].empty() ? numbered_name(places[k + 3]) : guessed[k])) return false;
  }
  return true;
}

Format xyz_format() { return table_of_points("XYZ", {".xyz"}); }
Format pts_format() { return table_of_points("PTS", {".pts"}); }

Format point_table_format() {
  Format format = table_of_points("text", {".csv", ".tsv", ".txt"});
  format.holds_domain = has_point_columns;
  return format;
}

}  // namespace selvage::detail
