#include <fmt/format.h>
#include <cstring>

#include <selvage/error.hpp>

#include "tiff_blocks.hpp"

namespace selvage::detail {
namespace {

int tiff_sample_format(NumberType type) {
  if (!is_integer(type)) return SAMPLEFORMAT_IEEEFP;
  return nearest_in(type, -1) < 0 ? SAMPLEFORMAT_INT : SAMPLEFORMAT_UINT;
}

void set_tiff_layout(TIFF* tiff, const TiffLayout& layout) {
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, layout.width);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, layout.height);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, layout.samples);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, layout.bits);
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, tiff_sample_format(layout.type));
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, layout.photometric);
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, layout.planar ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, layout.compression);
  if (layout.predictor != PREDICTOR_NONE) TIFFSetField(tiff, TIFFTAG_PREDICTOR, layout.predictor);
  if (layout.tiled) TIFFSetField(tiff, TIFFTAG_TILEWIDTH, layout.block_width);
  TIFFSetField(tiff, layout.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, layout.block_height);
}

/// Packs integers with their highest bit first.
void pack_tiff_row(std::string_view wide, const TiffLayout& layout, char* row) {
  const double largest = (1U << layout.bits) - 1;
  unsigned held = 0, held_bits = 0;
  for (std::size_t at = 0; at < wide.size(); at += size_of(layout.type)) {
    const double value = std::min(load_number(&wide[at], layout.type, std::endian::native), largest);
    held = held << layout.bits | static_cast<unsigned>(value);
    for (held_bits += layout.bits; held_bits >= 8; held_bits -= 8) *row++ = static_cast<char>(held >> (held_bits - 8));
  }
  if (held_bits > 0) *row = static_cast<char>(held << (8 - held_bits));
}

}  // namespace

void copy_tiff_samples(const char* from, std::size_t from_step, char* to, std::size_t to_step, std::size_t count,
                       std::size_t size) {
  if (from_step == size && to_step == size) {
    std::memcpy(to, from, count * size);
  } else {
    for (std::size_t i = 0; i < count; ++i) std::memcpy(to + i * to_step, from + i * from_step, size);
  }
}

// libtiff puts each directory between the pages' pixels, but ImageJ reads a stack as one run of bytes. So libtiff
// writes each page as a file of its own, and the blocks are taken from that.
TiffDirectory append_tiff_blocks(std::string& bytes, std::string_view pixels, const TiffLayout& layout,
                                 std::endian order) {
  const TiffStream stream(order == std::endian::big ? "w8b" : "w8l");
  TIFF* tiff = stream.handle();
  const auto require = [&](bool done) {
    if (!done) throw Error(fmt::format("cannot encode the TIFF: {}", stream.fault()));
  };
  require(tiff != nullptr);
  set_tiff_layout(tiff, layout);
  const TiffSteps steps(layout);
  std::string stored, wide;
  for_each_tiff_block(layout, [&](const TiffBlock& block) {
    stored.assign((layout.tiled ? layout.block_height : block.rows) * steps.block_row, '\0');
    wide.resize(block.columns * steps.block_pixel);
    const bool packed = layout.bits != 8 * steps.sample;
    for (std::size_t y = 0; y < block.rows; ++y) {
      char* row = &stored[y * steps.block_row];
      copy_tiff_samples(&pixels[steps.in_page(block, y)], steps.pixel, packed ? wide.data() : row, steps.block_pixel,
                        block.columns, steps.block_pixel);
      if (packed) pack_tiff_row(wide, layout, row);
    }
    const auto encode = layout.tiled ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip;
    require(encode(tiff, block.index, stored.data(), static_cast<tmsize_t>(stored.size())) >= 0);
  });
  require(TIFFWriteDirectory(tiff) != 0);

  TiffDirectory page = read_tiff_directories({}, stream.bytes()).pages.front();
  const int offsets_id = layout.tiled ? TIFFTAG_TILEOFFSETS : TIFFTAG_STRIPOFFSETS;
  const std::vector<double> sizes = page.numbers(layout.tiled ? TIFFTAG_TILEBYTECOUNTS : TIFFTAG_STRIPBYTECOUNTS);
  std::vector<double> offsets = page.numbers(offsets_id);
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    const auto block = stream.bytes().substr(static_cast<std::size_t>(offsets[i]), static_cast<std::size_t>(sizes[i]));
    offsets[i] = double(bytes.size());
    bytes += block;
  }
  page.set_numbers(offsets_id, TIFF_LONG8, offsets);
  if (!layout.extra_samples.empty()) {
    page.set_numbers(TIFFTAG_EXTRASAMPLES, TIFF_SHORT, {layout.extra_samples.begin(), layout.extra_samples.end()});
  }
  return page;
}

}  // namespace selvage::detail
