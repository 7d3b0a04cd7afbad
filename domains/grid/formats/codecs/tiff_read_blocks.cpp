#include <fmt/format.h>
#include <cmath>
#include <memory>

#include <selvage/detail/file.hpp>

#include "tiff_blocks.hpp"

namespace selvage::detail {
namespace {

[[noreturn]] void refuse_tiff(const std::filesystem::path& file, const TiffStream& stream) {
  refuse(file, fmt::format("cannot decode the TIFF: {}", stream.fault().empty() ? "it is damaged" : stream.fault()));
}

NumberType tiff_sample_type(const std::filesystem::path& file, int format, int bits) {
  using enum NumberType;
  if (format == SAMPLEFORMAT_IEEEFP && (bits == 16 || bits == 32 || bits == 64)) return bits == 64 ? float64 : float32;
  if (format == SAMPLEFORMAT_INT) {
    for (const NumberType type : {int8, int16, int32, int64}) {
      if (bits == 8 * static_cast<int>(size_of(type))) return type;
    }
  }
  if (format == SAMPLEFORMAT_UINT || format == SAMPLEFORMAT_VOID) {
    if (bits >= 1 && bits <= 16) return bits <= 8 ? uint8 : uint16;
    if (bits == 32 || bits == 64) return bits == 32 ? uint32 : uint64;
  }
  const bool complex = format == SAMPLEFORMAT_COMPLEXINT || format == SAMPLEFORMAT_COMPLEXIEEEFP;
  refuse(file, fmt::format("{} samples of {} bits are not read", complex ? "complex" : "such", bits));
}

/// The most that `size` bytes can decode to. Some schemes need almost no bytes for a constant block, and get a fixed
/// allowance.
double tiff_capacity(int compression, double size) {
  if (compression == COMPRESSION_NONE) return size;
  if (compression == COMPRESSION_PACKBITS) return 64 * size;
  if (compression == COMPRESSION_ADOBE_DEFLATE || compression == COMPRESSION_DEFLATE) return 1032 * size;
  if (compression == COMPRESSION_LZW) return 2731 * size;
  return 32768 * size + 0x1p26;
}

/// GDAL leaves out blocks that have no data.
bool is_absent_tiff_block(TIFF* tiff, const TiffBlock& block) {
  return TIFFGetStrileOffset(tiff, block.index) == 0 && TIFFGetStrileByteCount(tiff, block.index) == 0;
}

void check_tiff_blocks(const std::filesystem::path& file, const TiffStream& stream, const TiffDirectory& page,
                       const TiffLayout& layout) {
  TIFF* tiff = stream.handle();
  const std::size_t listed = page.numbers(TIFFTAG_TILEOFFSETS).size() + page.numbers(TIFFTAG_STRIPOFFSETS).size();
  const std::size_t end = stream.bytes().size();
  const auto row = static_cast<double>(TiffSteps(layout).block_row);
  // Chroma may be stored for one pixel in sixteen.
  const double share = layout.photometric == PHOTOMETRIC_YCBCR ? 0.375 : 1;
  for_each_tiff_block(layout, [&](const TiffBlock& block) {
    const std::uint64_t offset = TIFFGetStrileOffset(tiff, block.index),
                        size = TIFFGetStrileByteCount(tiff, block.index);
    const double room = is_absent_tiff_block(tiff, block) ? 0x1p26 : tiff_capacity(layout.compression, double(size));
    const bool cut_off = offset > end || size > end - offset;
    if (block.index >= listed || cut_off ||
        share * row * double(layout.tiled ? layout.block_height : block.rows) > room) {
      refuse(file, fmt::format("the file is cut off, or its header claims more pixels ({}x{}) than it could hold",
                               layout.width, layout.height));
    }
  });
}

double tiff_half_float(unsigned bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31), fraction = static_cast<int>(bits & 1023);
  double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? HUGE_VAL : std::nan("");
  return bits >> 15 != 0 ? -size : size;
}

/// Makes numbers of the layout's type from half floats, or from integers packed with their highest bit first.
std::string widen_tiff_row(const char* row, std::size_t count, const TiffLayout& layout) {
  std::string wide;
  unsigned held = 0, held_bits = 0;
  for (std::size_t i = 0; i < count; ++i) {
    double value = 0;
    if (is_integer(layout.type)) {
      for (; held_bits < layout.bits; held_bits += 8) held = held << 8 | static_cast<unsigned char>(*row++);
      held_bits -= layout.bits;
      value = held >> held_bits & ((1U << layout.bits) - 1);
    } else {
      value = tiff_half_float(static_cast<unsigned>(load_number(row + 2 * i, NumberType::uint16, std::endian::native)));
    }
    append_number(wide, value, layout.type, std::endian::native);
  }
  return wide;
}

/// Only libtiff's RGBA interface undoes subsampling that is not JPEG's own.
std::string read_ycbcr_tiff(const std::filesystem::path& file, TiffStream& stream, const TiffLayout& layout) {
  const std::size_t count = std::size_t{layout.width} * layout.height;
  const auto rgba = std::make_unique_for_overwrite<std::uint32_t[]>(count);
  // Asking for the orientation that it has leaves the pixels as stored.
  std::uint16_t orientation = ORIENTATION_TOPLEFT;
  TIFFGetField(stream.handle(), TIFFTAG_ORIENTATION, &orientation);
  const int read = TIFFReadRGBAImageOriented(stream.handle(), layout.width, layout.height, rgba.get(), orientation, 1);
  if (read == 0 || !stream.fault().empty()) refuse_tiff(file, stream);
  std::string pixels;
  for (const std::uint32_t pixel : std::span(rgba.get(), count)) {
    for (const auto value : {TIFFGetR(pixel), TIFFGetG(pixel), TIFFGetB(pixel)}) pixels += static_cast<char>(value);
  }
  return pixels;
}

}  // namespace

std::size_t tiff_alpha_sample(const TiffLayout& layout) {
  const auto& extra = layout.extra_samples;
  const auto alpha = std::ranges::find_if(extra, [](int kind) { return kind != EXTRASAMPLE_UNSPECIFIED; });
  return layout.samples > 1 ? layout.samples - (extra.end() - alpha) : layout.samples;
}

TiffLayout open_tiff_page(const std::filesystem::path& file, TiffStream& stream, const TiffDirectory& page) {
  TIFF* tiff = stream.handle();
  if (tiff == nullptr || TIFFSetSubDirectory(tiff, page.place) == 0) refuse_tiff(file, stream);
  stream.forget();
  TiffLayout layout;
  std::uint16_t format = 0, planar = 0, extra_count = 0, *extra = nullptr;
  TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &layout.width);
  TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &layout.height);
  TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &layout.photometric);
  TIFFGetField(tiff, TIFFTAG_COMPRESSION, &layout.compression);
  TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLESPERPIXEL, &layout.samples);
  TIFFGetFieldDefaulted(tiff, TIFFTAG_BITSPERSAMPLE, &layout.bits);
  TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLEFORMAT, &format);
  TIFFGetFieldDefaulted(tiff, TIFFTAG_PLANARCONFIG, &planar);
  TIFFGetFieldDefaulted(tiff, TIFFTAG_EXTRASAMPLES, &extra_count, &extra);
  layout.extra_samples.assign(extra, extra + extra_count);
  layout.type = tiff_sample_type(file, format, layout.bits);
  layout.predictor =
      static_cast<std::uint16_t>(nearest_in(NumberType::uint16, page.number(TIFFTAG_PREDICTOR, PREDICTOR_NONE)));
  layout.planar = planar == PLANARCONFIG_SEPARATE;
  layout.tiled = TIFFIsTiled(tiff) != 0;
  if (layout.tiled) {
    TIFFGetField(tiff, TIFFTAG_TILEWIDTH, &layout.block_width);
    TIFFGetField(tiff, TIFFTAG_TILELENGTH, &layout.block_height);
  } else {
    layout.block_width = layout.width;
    TIFFGetFieldDefaulted(tiff, TIFFTAG_ROWSPERSTRIP, &layout.block_height);
  }
  if (std::min({layout.width, layout.height, layout.block_width, layout.block_height}) == 0) refuse_tiff(file, stream);
  if (page.number(TIFFTAG_IMAGEDEPTH, 1) > 1)
    refuse(file, "a volume within one page is not read; save a page per slice");
  if (TIFFIsCODECConfigured(layout.compression) == 0) {
    refuse(file, fmt::format("this libtiff cannot decode compression scheme {}", layout.compression));
  }
  return layout;
}

std::size_t tiff_page_stride(const std::filesystem::path& file, const TiffStream& stream, const TiffDirectory& page,
                             const TiffLayout& layout, Index pages) {
  check_tiff_blocks(file, stream, page, layout);
  bool contiguous = layout.compression == COMPRESSION_NONE && layout.photometric != PHOTOMETRIC_YCBCR;
  const std::size_t start = TIFFGetStrileOffset(stream.handle(), 0);
  std::size_t stride = 0;
  for_each_tiff_block(layout, [&](const TiffBlock& block) {
    contiguous = contiguous && start > 0 && TIFFGetStrileOffset(stream.handle(), block.index) == start + stride;
    stride += (layout.tiled ? layout.block_height : block.rows) * TiffSteps(layout).block_row;
  });
  const std::size_t end = page.place > start ? page.place : stream.bytes().size();
  if (!contiguous || double(stride) * double(pages) > double(end - start)) {
    refuse(file, fmt::format("its description counts {} pages, but it lists one, and {}", pages,
                             contiguous ? "is cut off before the last" : "that is compressed or in pieces"));
  }
  return stride;
}

std::string read_tiff_blocks(const std::filesystem::path& file, TiffStream& stream, const TiffDirectory& page,
                             const TiffLayout& layout, double no_data) {
  TIFF* tiff = stream.handle();
  check_tiff_blocks(file, stream, page, layout);
  require_room_for(file, double(TiffSteps(layout).page_row) * double(layout.height));
  if (layout.photometric == PHOTOMETRIC_YCBCR) {
    if (layout.samples != 3 || layout.type != NumberType::uint8)
      refuse(file, "YCbCr is read only as three bytes to a pixel");
    if (layout.compression != COMPRESSION_JPEG || layout.planar) return read_ycbcr_tiff(file, stream, layout);
    TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
  }
  const TiffSteps steps(layout);
  const std::size_t most_rows = layout.tiled ? layout.block_height : std::min(layout.block_height, layout.height);
  // Memory that is never written to is never committed, and the page grows only as its blocks decode.
  const auto stored = std::make_unique_for_overwrite<char[]>(most_rows * steps.block_row);
  std::string pixels, wide, blank;
  while (blank.size() < steps.block_pixel) append_number(blank, no_data, layout.type, std::endian::native);
  for_each_tiff_block(layout, [&](const TiffBlock& block) {
    const bool absent = is_absent_tiff_block(tiff, block);
    const auto size = static_cast<tmsize_t>((layout.tiled ? most_rows : block.rows) * steps.block_row);
    const auto decode = layout.tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
    if (!absent && (decode(tiff, block.index, stored.get(), size) != size || !stream.fault().empty())) {
      refuse_tiff(file, stream);
    }
    pixels.resize(std::max(pixels.size(), (block.y + block.rows) * steps.page_row));
    for (std::size_t y = 0; y < block.rows; ++y) {
      const char* row = absent ? blank.data() : &stored[y * steps.block_row];
      if (!absent && layout.bits != 8 * steps.sample) {
        wide = widen_tiff_row(row, block.columns * steps.block_pixel / steps.sample, layout);
        row = wide.data();
      }
      copy_tiff_samples(row, absent ? 0 : steps.block_pixel, &pixels[steps.in_page(block, y)], steps.pixel,
                        block.columns, steps.block_pixel);
    }
  });
  return pixels;
}

}  // namespace selvage::detail
