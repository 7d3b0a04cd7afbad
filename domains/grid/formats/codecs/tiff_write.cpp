#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "tiff_source.hpp"

namespace selvage::detail {
namespace {

void choose_tiff_compression(TiffLayout& layout, const TiffLayout& old, std::endian order,
                             std::vector<std::string>& lost) {
  const bool predicts = is_tiff_code(old.compression, {COMPRESSION_LZW, COMPRESSION_ADOBE_DEFLATE, COMPRESSION_DEFLATE,
                                                       COMPRESSION_LZMA, COMPRESSION_ZSTD});
  const bool fax = is_tiff_code(old.compression, {COMPRESSION_CCITTRLE, COMPRESSION_CCITTFAX3, COMPRESSION_CCITTFAX4});
  const bool holds = predicts || is_tiff_code(old.compression, {COMPRESSION_NONE, COMPRESSION_PACKBITS}) ||
                     (fax && layout.bits == 1) || (old.compression == COMPRESSION_LERC && layout.type == old.type);
  layout.compression = holds ? old.compression : COMPRESSION_ADOBE_DEFLATE;
  if (!holds)
    add_phrase(lost, fmt::format("the {} compression (it is now Deflate)", TIFFFindCODEC(old.compression)->name));
  if (!predicts || old.predictor == PREDICTOR_NONE || layout.bits != 8 * size_of(layout.type)) return;
  if (is_integer(layout.type) || old.predictor == PREDICTOR_HORIZONTAL) {
    layout.predictor = PREDICTOR_HORIZONTAL;
  } else if (order == std::endian::native) {
    // In the other byte order, libtiff 4.5 cannot read what it writes with this predictor.
    layout.predictor = PREDICTOR_FLOATINGPOINT;
  }
}

/// `page` is the header of one page.
TiffLayout tiff_layout_for(const ImageHeader& page, const TiffMetadata& source, const TiffPlan& plan) {
  const TiffLayout& old = source.layout;
  TiffLayout layout{.width = static_cast<std::uint32_t>(page.grid.size[0]),
                    .height = static_cast<std::uint32_t>(page.grid.size[1]),
                    .samples = static_cast<std::uint16_t>(samples_in(page)),
                    .bits = static_cast<std::uint16_t>(8 * size_of(page.type)),
                    .type = page.type,
                    .planar = old.planar,
                    .tiled = old.tiled && old.block_width % 16 == 0 && old.block_height % 16 == 0};
  // Few programs read odd depths, so those are for files that had them.
  for (int bits = 1; bits < 16; ++bits) {
    const bool readable = bits == old.bits || (layout.samples == 1 && is_tiff_code(bits, {1, 2, 4}));
    if (readable && page.white == (1 << bits) - 1 &&
        page.type == (bits <= 8 ? NumberType::uint8 : NumberType::uint16)) {
      layout.bits = bits;
    }
  }
  // What a palette or white for zero means depends on the description.
  const bool same_meaning = plan.same_numbers && (plan.as_source || plan.imagej == source.stack.raw_numbers);
  const bool holds = old.photometric == PHOTOMETRIC_PALETTE      ? same_meaning && source.stack.raw_numbers
                     : old.photometric == PHOTOMETRIC_MINISWHITE ? same_meaning
                                                                 : old.photometric != PHOTOMETRIC_YCBCR;
  if (plan.same_samples && holds) {
    layout.photometric = old.photometric;
    layout.extra_samples = old.extra_samples;
    layout.inverted = old.inverted;
  } else {
    const bool rgb = page.colour && page.channels == 3, cmyk = page.cmyk && page.channels == 4;
    layout.photometric = rgb ? PHOTOMETRIC_RGB : cmyk ? PHOTOMETRIC_SEPARATED : PHOTOMETRIC_MINISBLACK;
    layout.extra_samples.assign(rgb || cmyk ? 0 : page.channels - 1, EXTRASAMPLE_UNSPECIFIED);
    if (page.alpha) layout.extra_samples.push_back(EXTRASAMPLE_UNASSALPHA);
  }
  constexpr std::size_t strip_size = 1 << 18;
  const std::size_t rows = strip_size / (size_of(page.type) * layout.samples * layout.width);
  layout.block_width = layout.tiled ? old.block_width : layout.width;
  layout.block_height = layout.tiled ? old.block_height : std::clamp<std::size_t>(rows, 1, layout.height);
  return layout;
}

void choose_tiff_width(TiffFile& tiff, std::size_t size) {
  for (const TiffDirectory& page : tiff.pages) {
    for (const auto& [id, tag] : page.tags) size += tag.bytes.size() + 20;
  }
  tiff.big = tiff.big || size > 4'000'000'000;
  if (tiff.big) return;
  for (TiffDirectory& page : tiff.pages) {
    for (const int id : {TIFFTAG_STRIPOFFSETS, TIFFTAG_STRIPBYTECOUNTS, TIFFTAG_TILEOFFSETS, TIFFTAG_TILEBYTECOUNTS}) {
      if (page.tags.contains(id)) page.set_numbers(id, TIFF_LONG, page.numbers(id));
    }
  }
}

/// The directory of a stack that has only one goes before the pixels, so that a classic TIFF can exceed 4 GB.
void prepend_tiff_directory(std::string& bytes, TiffFile& tiff) {
  const auto written = [&] {
    std::string start(tiff_header_size, '\0');
    write_tiff_directories(start, tiff);
    return start;
  };
  const std::size_t added = written().size() - tiff_header_size;
  TiffDirectory& page = tiff.pages.front();
  const int id = page.tags.contains(TIFFTAG_TILEOFFSETS) ? TIFFTAG_TILEOFFSETS : TIFFTAG_STRIPOFFSETS;
  std::vector<double> offsets = page.numbers(id);
  for (double& offset : offsets) offset += double(added);
  page.set_numbers(id, page.tags.at(id).type, offsets);
  bytes.replace(0, tiff_header_size, written());
}

}  // namespace

std::string encode_tiff(const Raster& raster, std::vector<std::string>& lost) {
  check_encodable(tiff_codec(), raster);
  const ImageHeader& header = raster.header;
  const auto* own = std::any_cast<TiffMetadata>(&raster.metadata);
  const TiffMetadata blank{.header = {.grid = header.grid}, .tiff = {.pages = {TiffDirectory{}}}};
  const TiffMetadata& source = own != nullptr ? *own : blank;
  const TiffPlan plan = plan_tiff(source, header);
  const TiffStack& stack = plan.stack;
  const std::endian order = source.tiff.pages.front().order;

  ImageHeader page_header = header;
  page_header.grid.size = {stack.columns.length, stack.rows.length, 1};
  page_header.channels = stack.samples.length - (header.alpha ? 1 : 0);
  if (source.header.white) page_header.white = white_of(header);
  const bool scaled = own != nullptr && TiffScaling{header.slope, header.intercept} != TiffScaling();
  const ImageHeader* stored = scaled && source.stored ? &*source.stored : nullptr;
  ImageHeader stored_header = page_header;
  if (stored != nullptr) stored_header.type = stored->type;
  TiffLayout layout = tiff_layout_for(stored_header, source, plan);
  choose_tiff_compression(layout, source.layout, order, lost);
  for (const std::string& phrase : source.tiff.lost) add_phrase(lost, phrase);
  if (source.layout.bits == 16 && !is_integer(source.layout.type)) add_phrase(lost, "the half precision of the floats");
  if (header.white && is_integer(header.type) && layout.bits == 8 * size_of(header.type) &&
      white_of(header) != nearest_in(header.type, HUGE_VAL)) {
    add_phrase(lost, fmt::format("the white level of {}", *header.white));
  }

  std::string bytes(tiff_header_size, '\0');
  TiffFile tiff{.big = source.tiff.big};
  for (Index p = 0; p < stack.pages(); ++p) {
    Raster page{page_header, extract_tiff_page(stack, p, size_of(header.type), raster.pixels)};
    TiffDirectory tags = tiff_tags_for(source, header, layout, plan, p, lost);
    if (stored != nullptr)
      restore_tiff_scalings(page, tiff_scalings(tags, p == 0 ? tags : tiff.pages.front(), layout), *stored, lost);
    convert_tiff_page(page, layout, TiffDirection::to_stored);
    TiffDirectory directory = append_tiff_blocks(bytes, page.pixels, layout, order);
    if (p > 0 && stack.one_directory) continue;
    directory.tags.merge(tags.tags);
    if (page.header.no_data && !scaled)
      directory.set_text(TIFFTAG_GDAL_NODATA, fmt::format("{}", *page.header.no_data));
    tiff.pages.push_back(std::move(directory));
  }
  choose_tiff_width(tiff, stack.one_directory ? bytes.size() / stack.pages() : bytes.size());
  stack.one_directory ? prepend_tiff_directory(bytes, tiff) : write_tiff_directories(bytes, tiff);
  return bytes;
}

}  // namespace selvage::detail
