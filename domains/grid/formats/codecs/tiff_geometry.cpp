#include "tiff_geometry.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

constexpr int geotiff_scale = 33550, geotiff_tiepoints = 33922, geotiff_transformation = 34264, geotiff_keys = 34735;

std::string tiff_description(const TiffDirectory& page) { return page.text(TIFFTAG_IMAGEDESCRIPTION); }

/// The description from just after `opening` to the next of `ends`; empty if there is no such opening.
std::string tiff_field(const TiffDirectory& page, std::string_view opening, std::string_view ends) {
  const std::string text = tiff_description(page);
  const std::size_t found = text.find(opening), start = found + opening.size();
  return found == std::string::npos ? "" : text.substr(start, text.find_first_of(ends, start) - start);
}

std::string imagej_field(const TiffDirectory& page, std::string_view key) {
  return is_imagej_tiff(page) ? tiff_field(page, fmt::format("\n{}=", key), "\r\n") : "";
}

void set_imagej_field(TiffDirectory& page, std::string_view key, const auto& value) {
  std::string text = is_imagej_tiff(page) ? tiff_description(page) : "ImageJ=1.11a\n";
  if (!text.ends_with('\n')) text += '\n';
  const std::size_t at = std::min(text.find(fmt::format("\n{}=", key)), text.size() - 1) + 1;
  text.replace(at, text.find('\n', at) + 1 - at, fmt::format("{}={}\n", key, value));
  page.set_text(TIFFTAG_IMAGEDESCRIPTION, text);
}

bool is_ome_tiff(const TiffDirectory& page) { return tiff_description(page).find("<OME") != std::string::npos; }

std::string ome_field(const TiffDirectory& page, std::string_view key) {
  return tiff_field(page, fmt::format(" {}=\"", key), "\"");
}

/// Zero if the unit is not known.
double tiff_unit_in_metres(std::string_view unit) {
  static const std::map<std::string_view, double> units{{"nm", 1e-9},       {"um", 1e-6},     {"µm", 1e-6},
                                                        {"\\u00B5m", 1e-6}, {"micron", 1e-6}, {"microns", 1e-6},
                                                        {"mm", 1e-3},       {"cm", 1e-2},     {"m", 1}};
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
  if (is_ome_tiff(page) && !ome_field(page, "PhysicalSizeX").empty()) {
    const auto unit = [&](char axis) {
      const std::string name = ome_field(page, fmt::format("PhysicalSize{}Unit", axis));
      return name.empty() ? "um" : name;
    };
    const auto along = [&](char axis) {
      const auto length = parse_number(ome_field(page, fmt::format("PhysicalSize{}", axis)));
      return tiff_length(length.value_or(1), unit(axis), unit('X'));
    };
    return {along('X'), along('Y'), along('Z')};
  }
  const double x = page.number(TIFFTAG_XRESOLUTION, 1), y = page.number(TIFFTAG_YRESOLUTION, x);
  const std::string unit = imagej_field(page, "unit");
  const auto depth = parse_number(imagej_field(page, "spacing"));
  if (unit.empty() && !depth) return {std::max(1., y / x), std::max(1., x / y), 1};
  return {1 / x, tiff_length(1 / y, imagej_field(page, "yunit"), unit),
          tiff_length(depth.value_or(1), imagej_field(page, "zunit"), unit)};
}

/// Whether whole raster coordinates are the centres of pixels, and not their corners.
bool is_geotiff_of_points(const TiffDirectory& page) {
  constexpr double raster_type = 1025, pixel_is_point = 2;
  const std::vector<double> keys = page.numbers(geotiff_keys);
  for (std::size_t at = 4; at + 3 < keys.size(); at += 4) {
    if (keys[at] == raster_type) return keys[at + 3] == pixel_is_point;
  }
  return false;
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

/// The length of the first axis that is longer than one, in tifffile's description.
std::optional<Index> tifffile_first_axis(const TiffDirectory& page) {
  std::string shape = tiff_field(page, "{\"shape\": [", "]");
  while (shape.starts_with("1, ")) shape.erase(0, 3);
  return parse_integer(shape.substr(0, shape.find(',')));
}

}  // namespace

bool is_imagej_tiff(const TiffDirectory& first) { return tiff_description(first).starts_with("ImageJ="); }

bool has_foreign_tiff_shape(const TiffDirectory& page) { return is_ome_tiff(page) || tifffile_first_axis(page); }

TiffStack tiff_stack(const std::filesystem::path& file, const TiffDirectory& first, Index pages) {
  const auto slices = is_ome_tiff(first) ? parse_integer(ome_field(first, "SizeZ")) : tifffile_first_axis(first);
  // tifffile describes each page by itself if they were written one by one, and then the first axis is y.
  if (pages > 1 && slices && *slices != pages &&
      (is_ome_tiff(first) || double(*slices) != first.number(TIFFTAG_IMAGELENGTH, 0))) {
    refuse(file, fmt::format("the {} pages are not the slices of one volume, but hold channels, times or series; "
                             "save them as an ImageJ hyperstack",
                             pages));
  }
  const auto count = [&](std::string_view key, Index otherwise) {
    return std::clamp<Index>(parse_integer(imagej_field(first, key)).value_or(otherwise), 1, INT32_MAX);
  };
  TiffStack stack{.channels = count("channels", 1), .frames = count("frames", 1)};
  const Index images = count("images", pages);
  stack.slices = count("slices", images / stack.channels / stack.frames);
  // ImageJ's `channels` may count the samples within each page, and not pages.
  if (stack.slices * stack.frames == pages && double(stack.channels) == first.number(TIFFTAG_SAMPLESPERPIXEL, 1)) {
    stack.channels = 1;
  }
  if (double(stack.channels) * double(stack.slices * stack.frames) != double(pages)) {
    refuse(file, fmt::format("ImageJ's description counts {} channels, {} slices and {} frames, but the file lists {} "
                             "pages",
                             stack.channels, stack.slices, stack.frames, pages));
  }
  return stack;
}

std::array<double, 3> tiff_spacing(const TiffDirectory& first) {
  std::array<double, 3> spacing = declared_tiff_spacing(first);
  for (double& step : spacing) step = std::isnormal(step) ? std::abs(step) : 1;
  return spacing;
}

void describe_tiff_stack(TiffDirectory& first, const TiffStack& stack) {
  set_imagej_field(first, "images", stack.pages());
  for (const auto& [key, count] :
       {std::pair{"channels", stack.channels}, {"slices", stack.slices}, {"frames", stack.frames}}) {
    if (count > 1 || !imagej_field(first, key).empty()) set_imagej_field(first, key, count);
  }
  if (stack.pages() > stack.slices) set_imagej_field(first, "hyperstack", true);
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
