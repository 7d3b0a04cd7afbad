#include "tiff_geometry.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/text.hpp>

#include "tiff_ome.hpp"

namespace selvage::detail {
namespace {

constexpr int geotiff_scale = 33550, geotiff_tiepoints = 33922, geotiff_transformation = 34264, geotiff_keys = 34735;

std::string tiff_description(const TiffDirectory& page) { return page.text(TIFFTAG_IMAGEDESCRIPTION); }

void set_imagej_field(TiffDirectory& page, std::string_view key, const auto& value) {
  std::string text = is_imagej_tiff(page) ? tiff_description(page) : "ImageJ=1.11a\n";
  if (!text.ends_with('\n')) text += '\n';
  const std::size_t at = std::min(text.find(fmt::format("\n{}=", key)), text.size() - 1) + 1;
  text.replace(at, text.find('\n', at) + 1 - at, fmt::format("{}={}\n", key, value));
  page.set_text(TIFFTAG_IMAGEDESCRIPTION, text);
}

/// Zero if the unit is not known.
double tiff_unit_in_metres(std::string_view unit) {
  // The micro sign and the ångström each have two code points, and ImageJ escapes them.
  static const std::map<std::string_view, double> units{
      {"pm", 1e-12},      {"\u00C5", 1e-10}, {"\u212B", 1e-10}, {"\\u00C5", 1e-10}, {"\\u212B", 1e-10},
      {"nm", 1e-9},       {"um", 1e-6},      {"\u00B5m", 1e-6}, {"\u03BCm", 1e-6},  {"\\u00B5m", 1e-6},
      {"\\u03BCm", 1e-6}, {"micron", 1e-6},  {"microns", 1e-6}, {"mm", 1e-3},       {"cm", 1e-2},
      {"dm", 0.1},        {"m", 1},          {"km", 1e3},       {"in", 0.0254},     {"inch", 0.0254}};
  return units.contains(unit) ? units.at(unit) : 0;
}

/// A length in `unit`, given in the x axis's unit.
double tiff_length(double length, std::string_view unit, std::string_view x_unit) {
  const double from = tiff_unit_in_metres(unit), to = tiff_unit_in_metres(x_unit);
  return from > 0 && to > 0 ? length * (from / to) : length;
}

std::array<double, 3> declared_tiff_spacing(const TiffDirectory& page) {
  if (const auto scale = page.numbers(geotiff_scale); scale.size() >= 2) return {scale[0], scale[1], 1};
  if (const auto m = page.numbers(geotiff_transformation); m.size() == 16) {
    return {std::hypot(m[0], m[4]), std::hypot(m[1], m[5]), 1};
  }
  if (const auto sides = is_ome_tiff(page) ? ome_pixel_size(page) : std::nullopt) {
    const auto& [x, y, z] = *sides;
    return {x.value, tiff_length(y.value, y.unit, x.unit), tiff_length(z.value, z.unit, x.unit)};
  }
  const double x = page.number(TIFFTAG_XRESOLUTION, 1), y = page.number(TIFFTAG_YRESOLUTION, x);
  const std::string unit = imagej_field(page, "unit");
  const auto depth = parse_number(imagej_field(page, "spacing"));
  if (unit.empty() && !depth) return {std::max(1., y / x), std::max(1., x / y), 1};
  return {1 / x, tiff_length(1 / y, imagej_field(page, "yunit"), unit),
          tiff_length(depth.value_or(1), imagej_field(page, "zunit"), unit)};
}

/// A key whose value is one code, or zero.
double geotiff_key(const TiffDirectory& page, double id) {
  const std::vector<double> keys = page.numbers(geotiff_keys);
  for (std::size_t at = 4; at + 3 < keys.size(); at += 4) {
    if (keys[at] == id) return keys[at + 3];
  }
  return 0;
}

/// Whether whole raster coordinates are the centres of pixels, and not their corners.
bool is_geotiff_of_points(const TiffDirectory& page) {
  constexpr double raster_type = 1025, pixel_is_point = 2;
  return geotiff_key(page, raster_type) == pixel_is_point;
}

/// Empty if there are only ground control points.
std::optional<Placement> geotiff_placement(const TiffDirectory& page) {
  Placement placement{.space = Placement::Space::map};
  auto map = placement.affine.topRows<2>();
  const auto scale = page.numbers(geotiff_scale), tie = page.numbers(geotiff_tiepoints);
  if (scale.size() >= 2 && tie.size() >= 6) {
    map << scale[0], 0, 0, tie[3] - tie[0] * scale[0], 0, -scale[1], 0, tie[4] + tie[1] * scale[1];
  } else if (const auto m = page.numbers(geotiff_transformation); m.size() == 16) {
    map << m[0], m[1], 0, m[3], m[4], m[5], 0, m[7];
  } else {
    return {};
  }
  if (!is_geotiff_of_points(page)) map.col(3) += (map.col(0) + map.col(1)) / 2;
  if (!map.allFinite() || !std::isnormal(map(0, 0) * map(1, 1) - map(0, 1) * map(1, 0))) return {};
  constexpr double projected = 3072, geographic = 2048, user_defined = 32767;
  const double code = geotiff_key(page, geotiff_key(page, projected) != 0 ? projected : geographic);
  placement.epsg = code > 0 && code < user_defined ? static_cast<int>(code) : 0;
  return placement;
}

void refine_geotiff(TiffDirectory& page, const Refinement& refinement) {
  const double corner = is_geotiff_of_points(page) ? -0.5 : 0;
  auto scale = page.numbers(geotiff_scale), ties = page.numbers(geotiff_tiepoints);
  auto matrix = page.numbers(geotiff_transformation);
  for (std::size_t axis = 0; axis < 2; ++axis) {
    // The corner of the image stays where it is.
    const double factor = refinement[axis], shift = corner - corner / factor;
    if (axis < scale.size()) scale[axis] /= factor;
    for (std::size_t at = axis; at < ties.size(); at += 6) ties[at] = (ties[at] - shift) * factor;
    for (std::size_t row = 0; row + 3 < matrix.size(); row += 4) {
      matrix[row + 3] += matrix[row + axis] * shift;
      matrix[row + axis] /= factor;
    }
  }
  if (!scale.empty()) page.set_numbers(geotiff_scale, TIFF_DOUBLE, scale);
  if (!ties.empty()) page.set_numbers(geotiff_tiepoints, TIFF_DOUBLE, ties);
  if (!matrix.empty()) page.set_numbers(geotiff_transformation, TIFF_DOUBLE, matrix);
}

}  // namespace

bool is_imagej_tiff(const TiffDirectory& first) { return tiff_description(first).starts_with("ImageJ="); }

bool is_geotiff(const TiffDirectory& first) {
  return first.tags.contains(geotiff_scale) || first.tags.contains(geotiff_transformation);
}

std::string imagej_field(const TiffDirectory& page, std::string_view key) {
  const std::string text = tiff_description(page), opening = fmt::format("\n{}=", key);
  const std::size_t found = text.starts_with("ImageJ=") ? text.find(opening) : std::string::npos;
  const std::size_t start = found + opening.size();
  return found == std::string::npos ? "" : text.substr(start, text.find_first_of("\r\n", start) - start);
}

void drop_imagej_field(TiffDirectory& page, std::string_view key) {
  if (imagej_field(page, key).empty()) return;
  std::string text = tiff_description(page);
  const std::size_t at = text.find(fmt::format("\n{}=", key));
  page.set_text(TIFFTAG_IMAGEDESCRIPTION, text.erase(at, text.find('\n', at + 1) - at));
}

std::optional<Placement> tiff_placement(const TiffDirectory& first, const Grid& grid) {
  const std::optional<Placement> on_map = geotiff_placement(first);
  return on_map ? on_map : display_placement(first.number(TIFFTAG_ORIENTATION, 0), grid);
}

std::array<double, 3> tiff_spacing(const TiffDirectory& first) {
  std::array<double, 3> spacing = declared_tiff_spacing(first);
  for (double& step : spacing) step = std::isnormal(step) ? std::abs(step) : 1;
  return spacing;
}

void describe_tiff_stack(TiffDirectory& first, const TiffStack& stack) {
  set_imagej_field(first, "images", stack.pages());
  drop_imagej_field(first, "order");
  for (const auto& [key, count] : {std::pair{"channels", stack.length('C') / stack.samples.length},
                                   {"slices", stack.length('Z')},
                                   {"frames", stack.length('T')}}) {
    if (count > 1 || !imagej_field(first, key).empty()) set_imagej_field(first, key, count);
  }
  if (stack.pages() > stack.length('Z')) set_imagej_field(first, "hyperstack", true);
}

void describe_tiff_spacing(TiffDirectory& first, const std::array<double, 3>& spacing) {
  first.set_numbers(TIFFTAG_XRESOLUTION, TIFF_RATIONAL, {1 / spacing[0]});
  first.set_numbers(TIFFTAG_YRESOLUTION, TIFF_RATIONAL, {1 / spacing[1]});
  first.set_numbers(TIFFTAG_RESOLUTIONUNIT, TIFF_SHORT, {RESUNIT_NONE});
  // A grid does not know its unit, and ImageJ shows a calibration only if it has one.
  set_imagej_field(first, "unit", "unit");
  set_imagej_field(first, "spacing", spacing[2]);
}

void refine_tiff_page(TiffDirectory& page, const Refinement& refinement, std::vector<std::string>& lost) {
  constexpr int imagej_extra_sizes = 50838, imagej_extras = 50839;
  refine_tiff_resolution(page, refinement);
  refine_geotiff(page, refinement);
  if (page.tags.erase(TIFFTAG_RPCCOEFFICIENT) > 0) add_phrase(lost, "the RPC camera model");
  if (page.tags.erase(imagej_extra_sizes) + page.tags.erase(imagej_extras) > 0) {
    add_phrase(lost, "ImageJ's labels, overlays and colour tables");
  }
  const auto depth = parse_number(imagej_field(page, "spacing"));
  if (refinement[2] != 1 && (depth || !imagej_field(page, "unit").empty())) {
    set_imagej_field(page, "spacing", depth.value_or(1) / refinement[2]);
  }
  for (int axis = 0; axis < 3; ++axis) {
    const std::string key = fmt::format("{}origin", "xyz"[axis]);
    if (const auto origin = parse_number(imagej_field(page, key)))
      set_imagej_field(page, key, *origin * refinement[axis]);
  }
}

}  // namespace selvage::detail
