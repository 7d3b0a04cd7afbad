#include "cloud_source.hpp"

#include <algorithm>

#include "colours.hpp"
#include "column_names.hpp"

namespace selvage::detail {

Phrases CloudSource::write(const std::filesystem::path& file, const Cloud& cloud) const {
  TemporaryFile out(file);
  Phrases lost =
      naming_file(file, [&] { return update(out, cloud, file.has_extension() ? lower_extension(file) : extension); });
  out.publish();
  return lost;
}

std::vector<PointColumn> columns_of(const Cloud& cloud) {
  std::vector<PointColumn> columns;
  const auto add = [&](std::string_view name, const double* first, Index step) {
    columns.push_back({std::string(name), {first, cloud.points.rows(), Eigen::InnerStride<>(step)}});
  };
  for (int axis = 0; axis < 3; ++axis) add(axis_names[axis], cloud.points.data() + axis, 3);
  for (const Attribute& attribute : cloud.attributes) add(attribute.name, attribute.values.data(), 1);
  for (int axis = 0; axis < 3 && cloud.normals.rows() > 0; ++axis)
    add(normal_names[axis], cloud.normals.data() + axis, 3);
  return columns;
}

const PointColumn* find_column(const std::vector<PointColumn>& columns, std::string_view name) {
  const auto found = std::find_if(columns.begin(), columns.end(), [&](const PointColumn& c) { return c.name == name; });
  return found == columns.end() ? nullptr : &*found;
}

Cloud cloud_of(std::vector<Attribute> columns) {
  const auto find = [&](std::string_view name) {
    return std::find_if(columns.begin(), columns.end(), [&](const Attribute& column) { return column.name == name; });
  };
  const auto take = [&](const std::array<std::string_view, 3>& names) -> Points {
    if (std::any_of(names.begin(), names.end(), [&](auto name) { return find(name) == columns.end(); })) return {};
    Points points(columns.front().values.size(), 3);
    for (int axis = 0; axis < 3; ++axis) {
      points.col(axis) = find(names[axis])->values;
      columns.erase(find(names[axis]));
    }
    return points;
  };
  Cloud cloud{.points = take(axis_names), .normals = take(normal_names)};
  cloud.attributes = std::move(columns);
  return cloud;
}

bool is_normal_name(std::string_view name) { return std::count(normal_names.begin(), normal_names.end(), name) > 0; }

void add_lost_column(Phrases& phrases, std::string_view name) {
  const bool colour = name == "red" || name == "green" || name == "blue";
  add_phrase(phrases, is_normal_name(name) ? "normals" : colour ? "colours" : "attribute " + excerpt(name));
}

void add_renamed_column(Phrases& phrases, std::string_view name, std::string_view written) {
  add_phrase(phrases, "the name " + excerpt(name) + " (it becomes " + excerpt(written) + ")");
}

void add_lost_colour_depth(Phrases& phrases, const Cloud& cloud) {
  const Cloud respelt = with_colour_names({.points = {}, .attributes = cloud.attributes});
  const VertexColours colours(respelt.attributes);
  if (colours.channels() > 0 && colours.full_scale() > 255) add_phrase(phrases, "colour depth (16 bits become 8)");
}

Cloud with_colour_scale(Cloud cloud, double white, int channels) {
  cloud = with_colour_names(std::move(cloud));
  const VertexColours colours(cloud.attributes);
  for (int c = 0; c < std::min(colours.channels(), channels); ++c)
    attribute_called(cloud, colour_names[c])->values = white * colours.fractions(c);
  return cloud;
}

double diagonal_for_digits(const Cloud& cloud) {
  const LocalFrame frame = local_frame(cloud);
  return frame.is_identity() ? cloud.diagonal()
                             : Cloud{frame.to_local(cloud.points)}.diagonal() / frame.metres.maxCoeff();
}

}  // namespace selvage::detail
