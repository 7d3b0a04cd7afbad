#include <algorithm>

#include "tiff_source.hpp"

namespace selvage::detail {
namespace {

/// Replaces each channel's value by change(value, opacity), where opacity is from 0 to 1.
void change_tiff_channels(Raster& page, auto change) {
  const ImageHeader& header = page.header;
  const std::size_t step = size_of(header.type), colour = step * header.channels, pixel = step * samples_in(header);
  const double opaque = is_integer(header.type) ? white_of(header) : 1;
  const auto load = [&](std::size_t at) { return load_number(&page.pixels[at], header.type, std::endian::native); };
  std::string changed;
  changed.reserve(page.pixels.size());
  for (std::size_t at = 0; at < page.pixels.size(); at += pixel) {
    const double opacity = header.alpha ? load(at + colour) / opaque : 1;
    for (std::size_t c = 0; c < colour; c += step) {
      append_number(changed, change(load(at + c), opacity), header.type, std::endian::native);
    }
    changed.append(page.pixels, at + colour, pixel - colour);
  }
  page.pixels = std::move(changed);
}

}  // namespace

void convert_tiff_page(Raster& page, const TiffLayout& layout, TiffDirection direction) {
  ImageHeader& header = page.header;
  const bool storing = direction == TiffDirection::to_stored;
  const std::size_t step = size_of(header.type), alpha = tiff_alpha_sample(layout);
  const auto move_alpha = [&] {
    if (!header.alpha || alpha + 1 == layout.samples) return;
    for (auto pixel = page.pixels.begin(); pixel != page.pixels.end(); pixel += step * layout.samples) {
      const auto first = pixel + step * alpha, end = pixel + step * layout.samples;
      std::rotate(first, storing ? end - step : first + step, end);
    }
  };
  const auto invert = [&] {
    if (!layout.inverted || !header.white) return;
    change_tiff_channels(page, [white = *header.white](double value, double) { return white - value; });
    if (header.no_data) header.no_data = *header.white - *header.no_data;
  };
  const auto weigh = [&] {
    if (!header.alpha || std::ranges::count(layout.extra_samples, EXTRASAMPLE_ASSOCALPHA) == 0) return;
    change_tiff_channels(page, [&](double value, double opacity) {
      return storing ? value * opacity : opacity > 0 ? value / opacity : value;
    });
  };
  if (storing) {
    invert();
    weigh();
    move_alpha();
  } else {
    move_alpha();
    weigh();
    invert();
  }
}

}  // namespace selvage::detail
