#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>

#include "colours.hpp"
#include "column_names.hpp"
#include "las_source.hpp"
#include "las_units.hpp"
#include "laz.hpp"

namespace selvage::detail {
namespace {

using enum NumberType;

/// The fields of a new file that hold whole numbers, with the greatest of each.
constexpr std::array<std::pair<std::string_view, int>, 6> whole_las_fields{{{"intensity", 65535},
                                                                            {"return_number", 15},
                                                                            {"number_of_returns", 15},
                                                                            {"classification", 255},
                                                                            {"user_data", 255},
                                                                            {"point_source_id", 65535}}};

Cloud read_las(const std::filesystem::path& file) { return read_las_share(file, Ranks::solo()); }

/// The cloud with the names and scales of LAS. An attribute of another spelling that its field could not hold keeps its
/// name, and so becomes extra bytes.
Cloud as_las(const Cloud& original, Phrases& lost) {
  Cloud cloud = with_colour_scale(original, 65535, 3);
  respell(cloud, "gps_time");
  for (const auto& [name, most] : whole_las_fields) {
    Attribute* attribute = attribute_called(cloud, name);
    if (attribute == nullptr) continue;
    Eigen::ArrayXd& values = attribute->values;
    if (are_whole({values.data(), values.size(), Eigen::InnerStride<>(1)}, 0, most)) {
      attribute->name = name;
    } else if (attribute->name == "intensity" && !(values < 0 || values > 1).any()) {
      values *= most;
      lost.emplace_back("the scale of intensity (1 becomes 65535)");
    } else if (attribute->name == name) {
      lost.push_back(fmt::format("values of {} other than whole numbers from 0 to {}", name, most));
    }
  }
  return cloud;
}

std::string new_las_header(const Cloud& cloud, std::size_t format) {
  std::string head = "LASF";
  head.resize(las::longest_header);
  head[las::encoding] = las::wkt_flag;  // These point formats require the flag for WKT.
  head.replace(24, 7, "\1\4OTHER").replace(58, 7, "Selvage");
  las::put(head, las::header_size, uint16, head.size());
  las::put(head, las::data, uint32, head.size());
  las::put(head, las::format, uint8, format);
  las::put(head, las::record_size, uint16, las::sizes[format]);
  las::put(head, las::long_count, uint64, cloud.points.rows());
  las::put(head, las::long_returns, uint64, cloud.points.rows());
  // The least power of ten at which the diagonal takes at most 10⁹ steps. An int32 has twice as many, so the points
  // have room to move.
  const double scale = std::pow(10, std::ceil(std::log10((cloud.diagonal() > 0 ? cloud.diagonal() : 1) / 1e9)));
  for (int k = 0; k < 3; ++k) {
    const double low = cloud.points.col(k).minCoeff(), origin = std::isfinite(low) ? low : 0;
    las::put(head, las::scale + 8 * k, float64, scale);
    for (const std::size_t at : {las::origin + 8 * k, las::bounds + 16 * k, las::bounds + 16 * k + 8})
      las::put(head, at, float64, origin);
  }
  return head;
}

Phrases write_las(const std::filesystem::path& file, const Cloud& original) {
  Phrases lost;
  const Cloud cloud = as_las(original, lost);
  const std::size_t format = VertexColours(cloud.attributes).channels() > 0 ? 7 : 6;
  std::string points(cloud.points.rows() * las::sizes[format], '\0');
  for (std::size_t at = las::return_bits; at < points.size(); at += las::sizes[format])
    points[at] = 0x11;  // Return 1 of 1.
  return LasSource(file, {new_las_header(cloud, format), std::move(points), {}}).write(file, cloud);
}

Phrases lost_in_las(const std::filesystem::path& /*file*/, const Cloud& cloud) {
  Phrases lost;
  as_las(cloud, lost);
  return lost;
}

Format las_format_named(std::string_view name, std::string_view extension) {
  return {.name = name,
          .domain = "cloud",
          .extensions = {extension},
          .read = read_las,
          .write = write_las,
          .lost = lost_in_las};
}

}  // namespace

Cloud read_las_share(const std::filesystem::path& file, const Ranks& ranks) {
  std::shared_ptr<LasSource> source;
  Cloud cloud;
  ranks.together([&] {
    source = std::make_shared<LasSource>(file, las::read_parts(file, ranks.rank(), ranks.size()));
    cloud = source->cloud();
  });
  // The frame follows from the first point and the bounds.
  Points outline(3, 3);
  outline << cloud.points.row(0), cloud.points.colwise().minCoeff(), cloud.points.colwise().maxCoeff();
  source->frame = las_frame(source->variable_records(file), (source->head[las::encoding] & las::wkt_flag) != 0,
                            all_gather(outline, ranks.all()));
  return with_source(std::move(cloud), source);
}

Format las_format() { return las_format_named("LAS", ".las"); }
Format laz_format() { return needing_laszip(las_format_named("LAZ", ".laz")); }

}  // namespace selvage::detail
