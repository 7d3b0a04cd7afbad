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

/// The page that was opened last, in its stored units.
Raster read_tiff_page(const std::filesystem::path& file, TiffStream& stream, const TiffDirectory& directory,
                      const TiffLayout& layout, const TiffDirectory& first, bool plain_samples) {
  const bool rgb = layout.photometric == PHOTOMETRIC_RGB || layout.photometric == PHOTOMETRIC_YCBCR;
  if (!rgb && layout.photometric > PHOTOMETRIC_SEPARATED) {
    refuse(file, fmt::format("photometric interpretation {} (such as Lab, LogLuv or a camera's mosaic) is not read; "
                             "convert it to RGB",
                             layout.photometric));
  }
  Raster page{.header = {.format = "tiff", .grid = {.size = {layout.width, layout.height, 1}}, .type = layout.type}};
  ImageHeader& header = page.header;
  header.alpha = !plain_samples && tiff_alpha_sample(layout) < layout.samples;
  header.channels = layout.samples - (header.alpha ? 1 : 0);
  header.colour = !plain_samples && rgb && header.channels == 3;
  header.cmyk = !plain_samples && layout.photometric == PHOTOMETRIC_SEPARATED && header.channels == 4 &&
                directory.number(TIFFTAG_INKSET, INKSET_CMYK) == INKSET_CMYK;
  if (layout.type == NumberType::uint8 || layout.type == NumberType::uint16) header.white = (1 << layout.bits) - 1;
  std::string no_data = first.text(TIFFTAG_GDAL_NODATA);
  std::erase(no_data, ' ');
  header.no_data = parse_number(no_data);
  // GDAL_NODATA is text, and may have fewer digits than the float pixels that it must equal.
  if (header.no_data && !is_integer(layout.type)) header.no_data = nearest_in(layout.type, *header.no_data);

  page.pixels = read_tiff_blocks(file, stream, directory, layout, header.no_data.value_or(0));
  convert_tiff_page(page, layout, TiffDirection::from_stored);
  return page;
}

bool reaches_opaque(const Raster& page) {
  const ImageHeader& header = page.header;
  const std::size_t step = size_of(header.type);
  double greatest = 0;
  for (std::size_t at = step * header.channels; at < page.pixels.size(); at += step * samples_in(header))
    greatest = std::max(greatest, load_number(&page.pixels[at], header.type, std::endian::native));
  return greatest == (is_integer(header.type) ? white_of(header) : 1);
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

class TiffDecoder {
 public:
  TiffDecoder(const std::filesystem::path& file, std::string_view bytes)
      : file_(file), source_{.tiff = read_tiff_directories(file, bytes)}, stream_("rmc", bytes) {
    drop_lesser_tiff_pages(file, source_.tiff);
    source_.layout = open_tiff_page(file, stream_, first());
    const TiffLayout& layout = source_.layout;
    const auto opaque = [&] { return reaches_opaque(read_tiff_page(file, stream_, first(), layout, first(), false)); };
    stack() = tiff_stack({file, first(), layout, std::ssize(source_.tiff.pages), opaque, warnings_});
    if (stack().one_directory) stride_ = tiff_page_stride(file, stream_, first(), layout, stack().pages());
    find_scaling();
  }

  Raster decode() && {
    Raster raster;
    const auto form = [](const ImageHeader& h) {
      return std::tie(h.grid.size, h.channels, h.colour, h.alpha, h.type, h.white);
    };
    for (Index p = 0; p < stack().pages(); ++p) {
      Raster page = read_page(p);
      if (p == 0) {
        raster.header = page.header;
        // A palette may have made one sample several.
        stack().samples.length = samples_in(page.header);
        require_room_for(file_, double(page.pixels.size()) * double(stack().pages()));
      } else if (form(page.header) != form(raster.header)) {
        const auto &size = page.header.grid.size, &usual = raster.header.grid.size;
        refuse(file_,
               fmt::format("page {} ({}x{}) differs in size or type from the first ({}x{}), so they are no volume",
                           p + 1, size[0], size[1], usual[0], usual[1]));
      }
      if (stack().pages() == 1 && is_upright() && stack().samples.name == 'C') {
        raster.pixels = std::move(page.pixels);
      } else {
        insert_tiff_page(stack(), p, size_of(page.header.type), page.pixels, raster.pixels);
      }
    }
    complete(raster.header);
    source_.header = raster.header;
    raster.annotated = !source_.tiff.lost.empty() || std::ranges::any_of(source_.tiff.pages, is_annotated_tiff);
    raster.metadata = std::move(source_);
    return raster;
  }

 private:
  const TiffDirectory& first() const { return source_.tiff.pages.front(); }
  TiffStack& stack() { return source_.stack; }
  bool is_upright() { return stack().rows.name == 'Y' && stack().columns.name == 'X'; }
  bool has_palette(const TiffLayout& layout) {
    return layout.photometric == PHOTOMETRIC_PALETTE && !stack().raw_numbers;
  }

  /// Takes the first scaling that there is, and notes whether any band has another.
  void find_scaling() {
    if (has_palette(source_.layout)) return;
    std::optional<TiffScaling> last;
    for (const TiffDirectory& page : source_.tiff.pages) {
      if (last && !page.tags.contains(TIFFTAG_GDAL_METADATA)) continue;
      for (const TiffScaling& band : tiff_scalings(page, first(), source_.layout)) {
        scalings_differ_ = scalings_differ_ || band != last.value_or(band);
        if (scaling_ == TiffScaling()) scaling_ = band;
        last = band;
      }
    }
  }

  Raster read_page(Index p) {
    const TiffDirectory& directory = source_.tiff.pages[stack().one_directory ? 0 : p];
    stream_.shift(p * stride_);
    TiffLayout layout = p == 0 || stack().one_directory ? source_.layout : open_tiff_page(file_, stream_, directory);
    const bool scaled = scaling_ != TiffScaling();
    layout.inverted = layout.photometric == PHOTOMETRIC_MINISWHITE && !stack().raw_numbers && !scaled;
    if (p == 0) source_.layout = layout;
    Raster page = read_tiff_page(file_, stream_, directory, layout, first(), stack().plain_samples);
    if (has_palette(layout)) apply_tiff_palette(file_, page, directory);
    if (!scaled) return page;

    ImageHeader& header = page.header;
    header.white.reset();
    if (scalings_differ_) {
      if (p == 0) source_.stored = header;
      unify_tiff_scalings(page, tiff_scalings(directory, first(), layout), scaling_);
    } else {
      header.slope = scaling_.slope;
      header.intercept = scaling_.intercept;
      if (header.no_data) header.no_data = header.slope * *header.no_data + header.intercept;
    }
    return page;
  }

  /// Makes the first page's header that of the whole.
  void complete(ImageHeader& header) {
    const Index samples = stack().length('C');
    if (samples != samples_in(header)) {
      if (header.alpha) refuse(file_, "a hyperstack whose channels each have alpha is not read");
      header.channels = samples;
      header.colour = header.cmyk = false;
    }
    header.frames = stack().length('T');
    header.grid = {{stack().length('X'), stack().length('Y'), stack().length('Z')}, tiff_spacing(first())};
    if (is_upright()) header.placement = tiff_placement(first(), header.grid);
    header.warnings = warnings_;
  }

  const std::filesystem::path& file_;
  TiffMetadata source_;
  TiffStream stream_;
  Phrases warnings_;
  /// From one page's pixels to the next's, in a stack with one directory.
  std::size_t stride_ = 0;
  TiffScaling scaling_;
  bool scalings_differ_ = false;
};

Raster decode_tiff(const std::filesystem::path& file, std::string_view bytes) {
  return TiffDecoder(file, bytes).decode();
}

}  // namespace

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
