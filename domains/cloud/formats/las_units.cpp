#include "las_units.hpp"

#include <map>
#include <numbers>

#include <selvage/detail/table_cells.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

constexpr double radians_in_degree = std::numbers::pi / 180, metres_in_foot = 0.3048,
                 metres_in_survey_foot = 1200.0 / 3937;

/// In radians and metres. Zero where the file does not say; `angle` also unless x and y are longitude and latitude.
struct AxisUnits {
  double angle = 0, horizontal = 0, vertical = 0;
};

/// By its EPSG code.
double size_of_unit(double code) {
  static const std::map<double, double> sizes{{9001, 1},
                                              {9002, metres_in_foot},
                                              {9003, metres_in_survey_foot},
                                              {9101, 1},
                                              {9102, radians_in_degree},
                                              {9105, std::numbers::pi / 200},
                                              {9122, radians_in_degree}};
  const auto found = sizes.find(code);
  return found == sizes.end() ? 0 : found->second;
}

/// The zones on WGS 84, NAD83 and ETRS89, by their EPSG codes.
bool is_utm(double code) {
  return (code > 32600 && code <= 32760) || (code > 26900 && code <= 26923) || (code >= 25828 && code <= 25838);
}

AxisUnits units_of_geokeys(std::string_view directory) {
  constexpr int model = 1024, geographic_system = 2048, angular_unit = 2054, projected_system = 3072,
                linear_unit = 3076, vertical_system = 4096, vertical_unit = 4099;
  std::map<double, double> keys;
  for (std::size_t at = 8; at + 8 <= directory.size(); at += 8) {
    const auto word = [&](std::size_t k) { return las::get(directory, at + 2 * k, NumberType::uint16); };
    if (word(1) == 0) keys[word(0)] = word(3);
  }
  AxisUnits units{.horizontal = size_of_unit(keys[linear_unit]), .vertical = size_of_unit(keys[vertical_unit])};
  if (keys[model] == 2 || (keys[model] == 0 && keys[geographic_system] != 0 && keys[projected_system] == 0))
    units.angle = keys[angular_unit] == 0 ? radians_in_degree : size_of_unit(keys[angular_unit]);
  if (units.horizontal == 0 && is_utm(keys[projected_system])) units.horizontal = 1;
  // NAVD88 in feet.
  if (units.vertical == 0 && keys[vertical_system] == 6360) units.vertical = metres_in_survey_foot;
  if (units.vertical == 0 && keys[vertical_system] == 8228) units.vertical = metres_in_foot;
  return units;
}

/// `text` is what follows the bracket of a unit: its name, a comma and its size.
double size_of_wkt_unit(std::string_view text) {
  const std::size_t comma = text.find(',');
  if (comma == std::string_view::npos) return 0;
  const std::string_view name = text.substr(0, comma), rest = text.substr(comma + 1);
  const double size = parse_number(trim_blanks(rest.substr(0, rest.find_first_of(",])\r\n")))).value_or(0);
  // Some writers give a foot the size 1.
  if (size == 1 && name.find("foot") != std::string_view::npos)
    return name.find("us") != std::string_view::npos ? metres_in_survey_foot : metres_in_foot;
  return size > 1e-9 && size < 1e9 ? size : 0;
}

/// Versions 1 and 2, and Esri's dialect.
AxisUnits units_of_wkt(std::string_view original) {
  const std::string text = lower_case(original);
  const auto is_projected = [](std::string_view word) { return word.starts_with("proj") && word.ends_with('s'); };
  AxisUnits units;
  bool projected = false, quoted = false;
  std::vector<std::string> open{""};
  std::string word;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    quoted ^= c == '"';
    if (quoted || c <= ' ') continue;
    if (c == '[' || c == '(') {
      // What follows describes a transformation to another system.
      if (word == "targetcrs") break;
      projected |= is_projected(word);
      const std::string& owner = open.back();
      const double size = word.ends_with("unit") ? size_of_wkt_unit(std::string_view(text).substr(at, 200)) : 0;
      if (size > 0 && is_projected(owner)) {
        if (units.horizontal == 0) units.horizontal = size;
      } else if (size > 0 && owner.starts_with("vert")) {
        units.vertical = size;
      } else if (size > 0 && (owner.starts_with("geog") || owner.starts_with("geod")) && owner.ends_with('s')) {
        (word == "unit" || word == "angleunit" ? units.angle : units.vertical) = size;
      }
      // The unit of an axis counts as its system's.
      open.push_back(word == "axis" ? owner : word.substr(0, 32));
    }
    if ((c == ']' || c == ')') && open.size() > 1) open.pop_back();
    (c >= 'a' && c <= 'z') || c == '_' ? word.push_back(c) : word.clear();
  }
  if (projected) units.angle = 0;
  return units;
}

/// The lengths of a radian of longitude and of latitude on the ellipsoid of WGS 84.
Eigen::RowVector2d radii_at(double latitude) {
  constexpr double equator = 6378137, eccentricity_squared = 6.69437999014e-3;
  const double w = 1 - eccentricity_squared * std::pow(std::sin(latitude), 2), normal = equator / std::sqrt(w);
  return {normal * std::max(std::cos(latitude), 1e-9), normal * (1 - eccentricity_squared) / w};
}

}  // namespace

LocalFrame las_frame(std::span<const las::VariableRecord> records, bool prefers_wkt, const Points& points) {
  std::string_view wkt, geokeys;
  for (const las::VariableRecord& record : records) {
    if (record.user == "LASF_Projection" && record.id == 2112) wkt = record.content;
    if (record.user == "LASF_Projection" && record.id == 34735) geokeys = record.content;
  }
  const AxisUnits units =
      !wkt.empty() && (prefers_wkt || geokeys.empty()) ? units_of_wkt(wkt) : units_of_geokeys(geokeys);
  LocalFrame frame;
  if (units.angle > 0) {
    // Projected points are sometimes labelled with only the system that they were projected from.
    const Eigen::ArrayXd longitudes = units.angle * points.col(0), latitudes = units.angle * points.col(1);
    if (!(longitudes.abs() <= 361 * radians_in_degree && latitudes.abs() <= 90.001 * radians_in_degree).all())
      return {};
    frame.metres << units.angle * radii_at((latitudes.minCoeff() + latitudes.maxCoeff()) / 2),
        units.vertical > 0 ? units.vertical : 1;
    frame.turn = 2 * std::numbers::pi / units.angle;
    frame.meridian = points(0, 0);
  } else if (units.horizontal > 0 && units.vertical > 0 && std::abs(units.horizontal / units.vertical - 1) > 1e-4) {
    frame.metres << units.horizontal, units.horizontal, units.vertical;
  }
  return frame;
}

}  // namespace selvage::detail
