#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

#include "tiff_source.hpp"

namespace selvage::detail {
namespace {

bool recognises_tiff(std::string_view start) {
  using namespace std::string_view_literals;
  const std::string_view magic = start.substr(0, 4);
  return magic == "II*\0"sv || magic == "MM\0*"sv || magic == "II+\0"sv || magic == "MM\0+"sv;
}

/// Which sample is alpha; their count if none is.
std::size_t tiff_alpha_sample(const TiffLayout& layout) {
  const auto& extra = layout.extra_samples;
  const auto alpha = std::ranges::find_if(extra, [](int kind) { return kind != EXTRASAMPLE_UNSPECIFIED; });
  return layout.samples - (extra.end() - alpha);
}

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

void apply_tiff_palette(const std::filesystem::path& file, Raster& page, const TiffDirectory& directory) {
  const std::vector<double> map = directory.numbers(TIFFTAG_COLORMAP);
  if (samples_in(page.header) > 1 || !page.header.white)
    refuse(file, "a palette is read only with one small index to a pixel");
  // Writers widen 8-bit colours in three ways: by 257, by 256, or not at all.
  double divisor = 0;
  for (const double d : {1, 256, 257}) {
    if (std::ranges::all_of(map, [&](double v) { return std::fmod(v, d) == 0 && v <= 255 * d; })) divisor = d;
  }
  const NumberType type = divisor > 0 ? NumberType::uint8 : NumberType::uint16;
  Palette palette(map.size() / 3);
  for (std::size_t i = 0; i < palette.size(); ++i) {
    for (std::size_t c = 0; c < 3; ++c) {
      palette[i][c] = static_cast<std::uint16_t>(nearest_in(type, map[c * palette.size() + i] / std::max(divisor, 1.)));
    }
    palette[i][3] = page.header.no_data == double(i) ? 0 : 65535;
  }
  // A palette has no colour for the no-data index, so the image gains an alpha channel instead.
  apply_palette(file, page, palette, type, page.header.no_data.has_value());
  page.header.no_data.reset();
}

Raster read_tiff_page(const std::filesystem::path& file, TiffStream& stream, const TiffDirectory& directory,
                      const TiffLayout& layout, const TiffDirectory& first) {
  const bool rgb = layout.photometric == PHOTOMETRIC_RGB || layout.photometric == PHOTOMETRIC_YCBCR;
  if (!rgb && layout.photometric > PHOTOMETRIC_SEPARATED) {
    refuse(file, fmt::format("photometric interpretation {} (such as Lab, LogLuv or a camera's mosaic) is not read; "
                             "convert it to RGB",
                             layout.photometric));
  }
  Raster page{.header = {.format = "tiff", .grid = {.size = {layout.width, layout.height, 1}}, .type = layout.type}};
  ImageHeader& header = page.header;
  header.alpha = layout.samples > 1 && tiff_alpha_sample(layout) < layout.samples;
  header.channels = layout.samples - (header.alpha ? 1 : 0);
  header.colour = rgb && header.channels == 3;
  if (layout.type == NumberType::uint8 || layout.type == NumberType::uint16) header.white = (1 << layout.bits) - 1;
  std::string no_data = first.text(TIFFTAG_GDAL_NODATA);
  std::erase(no_data, ' ');
  header.no_data = parse_number(no_data);
  // GDAL_NODATA is text, and may have fewer digits than the float pixels that it must equal.
  if (header.no_data && !is_integer(layout.type)) header.no_data = nearest_in(layout.type, *header.no_data);

  page.pixels = read_tiff_blocks(file, stream, directory, layout, header.no_data.value_or(0));
  convert_tiff_page(page, layout, TiffDirection::from_stored);
  // ImageJ's palette only tints the display; the indices are the measurements.
  if (layout.photometric == PHOTOMETRIC_PALETTE && !is_imagej_tiff(first)) apply_tiff_palette(file, page, directory);
  return page;
}

void drop_lesser_tiff_pages(const std::filesystem::path& file, TiffFile& tiff) {
  std::erase_if(tiff.pages, [&](const TiffDirectory& page) {
    const auto kind = static_cast<unsigned>(nearest_in(NumberType::uint32, page.number(TIFFTAG_SUBFILETYPE, 0)));
    const bool reduced =
        (kind & FILETYPE_REDUCEDIMAGE) != 0 || page.number(TIFFTAG_OSUBFILETYPE, 0) == OFILETYPE_REDUCEDIMAGE;
    if (!reduced && (kind & FILETYPE_MASK) == 0) return false;
    add_phrase(tiff.lost, reduced ? "the reduced-resolution pages" : "the transparency mask");
    return true;
  });
  if (tiff.pages.empty()) refuse(file, "the TIFF lists only previews and masks, and no page of full resolution");
}

Raster decode_tiff(const std::filesystem::path& file, std::string_view bytes) {
  TiffMetadata source;
  source.tiff = read_tiff_directories(file, bytes);
  drop_lesser_tiff_pages(file, source.tiff);
  const std::vector<TiffDirectory>& pages = source.tiff.pages;
  source.stack = tiff_stack(file, pages.front(), std::ssize(pages));
  const TiffStack& stack = source.stack;

  TiffStream stream("rmc", bytes);
  Raster raster;
  ImageHeader& header = raster.header;
  const auto form = [](const ImageHeader& h) {
    return std::tie(h.grid.size, h.channels, h.colour, h.alpha, h.type, h.white);
  };
  for (std::size_t p = 0; p < pages.size(); ++p) {
    const TiffLayout layout = open_tiff_page(file, stream, pages[p]);
    Raster page = read_tiff_page(file, stream, pages[p], layout, pages.front());
    if (p == 0) {
      header = page.header;
      source.layout = layout;
    } else if (form(page.header) != form(header)) {
      refuse(file, fmt::format("page {} ({}x{}) differs in size or type from the first ({}x{}), so they are no volume",
                               p + 1, layout.width, layout.height, header.grid.size[0], header.grid.size[1]));
    }
    if (pages.size() == 1) {
      raster.pixels = std::move(page.pixels);
      break;
    }
    const std::size_t count = header.grid.elements(), pixel = page.pixels.size() / count;
    const std::size_t slice = page.pixels.size() * stack.channels, start = p / stack.channels * slice;
    require_room_for(file, double(page.pixels.size()) * double(pages.size()));
    raster.pixels.resize(start + slice);
    copy_tiff_samples(page.pixels.data(), pixel, &raster.pixels[start + p % stack.channels * pixel],
                      pixel * stack.channels, count, pixel);
  }
  if (stack.channels > 1 && header.alpha) refuse(file, "a hyperstack whose channels each have alpha is not read");
  header.colour = header.colour && stack.channels == 1;
  header.channels *= stack.channels;
  header.frames = stack.frames;
  header.grid.size[2] = stack.slices;
  header.grid.spacing = tiff_spacing(pages.front());
  source.header = header;
  raster.annotated = !source.tiff.lost.empty() || std::ranges::any_of(pages, is_annotated_tiff);
  raster.metadata = std::move(source);
  return raster;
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
    if (layout.photometric != PHOTOMETRIC_MINISWHITE || !header.white) return;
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

PictureCodec tiff_codec() {
  using enum NumberType;
  return {.name = "tiff",
          .types = {int8, uint8, int16, uint16, int32, uint32, int64, uint64, float32, float64},
          .holds_alpha = true,
          .holds_volumes = true,
          .holds_any_channels = true,
          .decode = decode_tiff,
          .encode = encode_tiff};
}

Format tiff_format() {
  return picture_format({.name = "TIFF", .extensions = {".tif", ".tiff"}, .has_signature = recognises_tiff},
                        tiff_codec());
}

}  // namespace selvage::detail
