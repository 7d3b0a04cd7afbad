#include "codec.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>

#include "raster.hpp"

namespace selvage::detail {

double white_of(const ImageHeader& header) { return nearest_in(header.type, header.white.value_or(HUGE_VAL)); }

Refinement refinement_between(const Grid& before, const Grid& now) {
  const auto along = [&](int axis) { return double(now.size[axis]) / double(before.size[axis]); };
  return {along(0), along(1), along(2)};
}

void check_encodable(const PictureCodec& codec, const Raster& raster, bool any_channels) {
  const ImageHeader& header = raster.header;
  const auto require = [&](bool holds, std::string_view what) {
    if (!holds) throw InputError(fmt::format("the {} format cannot hold {}", codec.name, what));
  };
  check_grid(header.grid);
  require(std::ranges::count(codec.types, header.type) > 0, "numbers of this type");
  require(codec.holds_alpha || !header.alpha, "alpha");
  require(codec.holds_volumes || (header.grid.size[2] == 1 && header.frames == 1), "a volume or a series");
  const bool any = any_channels || codec.holds_any_channels;
  require(header.channels == 1 || header.channels == 3 || (any && header.channels > 0 && samples_in(header) <= 65535),
          fmt::format("{} channels", header.channels));
  require(std::max(header.grid.size[0], header.grid.size[1]) <= INT32_MAX, "so long a side");
  require(white_of(header) > 0, "a white that is not positive");
  const std::size_t size = size_of(header.type) * header.grid.elements() * header.frames * samples_in(header);
  if (raster.pixels.size() != size) {
    throw InputError(fmt::format("the image has {} bytes of pixels, but needs {}", raster.pixels.size(), size));
  }
}

std::string pixels_with_white(const Raster& raster, NumberType type, double white, std::vector<std::string>& lost) {
  const NumberType from = raster.header.type;
  const double old_white = white_of(raster.header);
  if (type == from && white == old_white && white == nearest_in(type, HUGE_VAL)) return raster.pixels;
  if (white != old_white) add_phrase(lost, fmt::format("the scale of 0 to {} (it is now 0 to {})", old_white, white));
  const std::size_t step = size_of(from);
  std::string pixels;
  pixels.reserve(raster.pixels.size() / step * size_of(type));
  for (std::size_t at = 0; at < raster.pixels.size(); at += step) {
    const double value = std::min(load_number(&raster.pixels[at], from, std::endian::native), old_white);
    append_number(pixels, value * white / old_white, type, std::endian::native);
  }
  return pixels;
}

void apply_palette(const std::filesystem::path& file, Raster& raster, const Palette& palette, NumberType type,
                   bool alpha) {
  ImageHeader& header = raster.header;
  header.colour = std::ranges::any_of(palette, [](const auto& rgb) { return rgb[0] != rgb[1] || rgb[0] != rgb[2]; });
  header.channels = header.colour ? 3 : 1;
  header.alpha = alpha;
  std::string table;
  for (const auto& entry : palette) {
    for (Index c = 0; c < header.channels; ++c) append_number(table, entry[c], type, std::endian::native);
    if (alpha) append_number(table, entry[3], type, std::endian::native);
  }
  const std::size_t step = size_of(header.type);
  const std::size_t width = size_of(type) * samples_in(header);
  std::string pixels;
  pixels.reserve(raster.pixels.size() / step * width);
  for (std::size_t at = 0; at < raster.pixels.size(); at += step) {
    const auto index = static_cast<std::size_t>(load_number(&raster.pixels[at], header.type, std::endian::native));
    if (index >= palette.size()) {
      refuse(file, fmt::format("a pixel has the index {}, but the palette has {} colours", index, palette.size()));
    }
    pixels.append(table, index * width, width);
  }
  raster.pixels = std::move(pixels);
  header.type = type;
  header.white = nearest_in(type, HUGE_VAL);
}

}  // namespace selvage::detail
