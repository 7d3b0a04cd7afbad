#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "tiff_source.hpp"

namespace selvage::detail {
namespace {

bool has_same_tiff_channels(const TiffMetadata& source, const ImageHeader& header) {
  return source.header.format == "tiff" && source.header.channels == header.channels &&
         source.header.colour == header.colour && source.header.alpha == header.alpha;
}

bool has_same_tiff_numbers(const TiffMetadata& source, const ImageHeader& header) {
  return source.header.format == "tiff" && source.header.type == header.type &&
         white_of(source.header) == white_of(header);
}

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
TiffLayout tiff_layout_for(const ImageHeader& page, const TiffMetadata& source, bool same_channels, bool same_numbers) {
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
  const bool indexed = old.photometric == PHOTOMETRIC_PALETTE;
  const bool tinted = indexed && same_numbers && is_imagej_tiff(source.tiff.pages.front());
  const bool inverted = old.photometric == PHOTOMETRIC_MINISWHITE;
  if (same_channels && old.photometric != PHOTOMETRIC_YCBCR && (indexed ? tinted : !inverted || same_numbers)) {
    layout.photometric = old.photometric;
    layout.extra_samples = old.extra_samples;
  } else {
    const bool rgb = page.colour && page.channels == 3;
    layout.photometric = rgb ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK;
    layout.extra_samples.assign(rgb ? 0 : page.channels - 1, EXTRASAMPLE_UNSPECIFIED);
    if (page.alpha) layout.extra_samples.push_back(EXTRASAMPLE_UNASSALPHA);
  }
  constexpr std::size_t strip_size = 1 << 18;
  const std::size_t rows = strip_size / (size_of(page.type) * layout.samples * layout.width);
  layout.block_width = layout.tiled ? old.block_width : layout.width;
  layout.block_height = layout.tiled ? old.block_height : std::clamp<std::size_t>(rows, 1, layout.height);
  return layout;
}

/// GDAL trusts the statistics that it finds, and filtering changes them.
void drop_gdal_statistics(TiffDirectory& page) {
  constexpr std::string_view opening = "<Item name=\"STATISTICS_", closing = "</Item>";
  std::string xml = page.text(TIFFTAG_GDAL_METADATA);
  for (std::size_t at = 0, end = 0; (end = xml.find(closing, at = xml.find(opening, at))) != std::string::npos;) {
    page.set_text(TIFFTAG_GDAL_METADATA, xml.erase(at, end + closing.size() - at));
  }
}

/// The source's tags that still hold for page `p` of the stack.
TiffDirectory tiff_tags_for(const TiffMetadata& source, const ImageHeader& header, const TiffLayout& layout,
                            const TiffStack& stack, Index p, std::vector<std::string>& lost) {
  const bool same_pages = stack == source.stack, same_channels = has_same_tiff_channels(source, header);
  TiffDirectory page = source.tiff.pages[same_pages ? p : 0];
  const auto drop = [&](std::initializer_list<int> ids) {
    return std::erase_if(page.tags, [&](const auto& tag) { return is_tiff_code(tag.first, ids); }) > 0;
  };
  std::erase_if(page.tags, [](const auto& tag) { return is_tiff_storage_tag(tag.first); });
  drop_gdal_statistics(page);
  if (!same_pages) drop({TIFFTAG_PAGENUMBER, p > 0 ? TIFFTAG_IMAGEDESCRIPTION : -1});
  if (source.layout.photometric == PHOTOMETRIC_YCBCR) drop({TIFFTAG_REFERENCEBLACKWHITE});
  const bool expanded = layout.photometric != PHOTOMETRIC_PALETTE && drop({TIFFTAG_COLORMAP}) &&
                        source.layout.photometric == PHOTOMETRIC_PALETTE;
  if (expanded) add_phrase(lost, "the palette");
  if (expanded || !same_channels || !has_same_tiff_numbers(source, header)) {
    drop({TIFFTAG_MINSAMPLEVALUE, TIFFTAG_MAXSAMPLEVALUE, TIFFTAG_SMINSAMPLEVALUE, TIFFTAG_SMAXSAMPLEVALUE,
          TIFFTAG_TRANSFERFUNCTION, TIFFTAG_REFERENCEBLACKWHITE});
  }
  if ((!same_channels || (expanded && !header.colour)) && drop({TIFFTAG_ICCPROFILE}))
    add_phrase(lost, "the colour profile");
  // MetaMorph's and Zeiss's tags hold offsets into the source.
  if (drop({33628, 33629, 33630, 33631, 34412})) add_phrase(lost, "the microscope's own tags");

  const Refinement refinement = refinement_between(source.header.grid, header.grid);
  if (refinement != unrefined) refine_tiff_page(page, refinement, lost);
  if ((refinement != unrefined || expanded || !same_channels || !same_pages || source.header.type != header.type) &&
      has_foreign_tiff_shape(page)) {
    drop({TIFFTAG_IMAGEDESCRIPTION});
    add_phrase(lost, "the description, which gave the old shape and type");
    if (p == 0 && source.header.grid.spacing != Grid{}.spacing) {
      describe_tiff_spacing(page, header.grid.spacing);
      describe_tiff_stack(page, stack);
    }
  }
  return page;
}

/// A picture with square pixels needs no spacing. A volume does, since its sigma is in physical units.
bool needs_tiff_spacing(const Grid& grid) {
  return grid.dimension() == 3 ? grid.spacing != Grid{}.spacing : grid.spacing[0] != grid.spacing[1];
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

}  // namespace

std::string encode_tiff(const Raster& raster, std::vector<std::string>& lost) {
  check_encodable(tiff_codec(), raster);
  const ImageHeader& header = raster.header;
  const auto* own = std::any_cast<TiffMetadata>(&raster.metadata);
  const TiffMetadata blank{.header = {.grid = header.grid}, .tiff = {.pages = {TiffDirectory{}}}};
  const TiffMetadata& source = own != nullptr ? *own : blank;
  const bool same_channels = has_same_tiff_channels(source, header);
  const TiffStack stack{same_channels ? source.stack.channels : 1, header.grid.size[2], header.frames};
  const std::endian order = source.tiff.pages.front().order;

  ImageHeader page_header = header;
  page_header.channels /= stack.channels;
  if (source.header.white) page_header.white = white_of(header);
  TiffLayout layout = tiff_layout_for(page_header, source, same_channels, has_same_tiff_numbers(source, header));
  choose_tiff_compression(layout, source.layout, order, lost);
  for (const std::string& phrase : source.tiff.lost) add_phrase(lost, phrase);
  if (source.layout.bits == 16 && !is_integer(source.layout.type)) add_phrase(lost, "the half precision of the floats");
  if (header.white && is_integer(header.type) && layout.bits == 8 * size_of(header.type) &&
      white_of(header) != nearest_in(header.type, HUGE_VAL)) {
    add_phrase(lost, fmt::format("the white level of {}", *header.white));
  }

  std::string bytes(tiff_header_size, '\0');
  TiffFile tiff{.big = source.tiff.big};
  const std::size_t count = std::size_t{layout.width} * layout.height, pixel = TiffSteps(layout).pixel;
  for (Index p = 0; p < stack.pages(); ++p) {
    Raster page{page_header, std::string(count * pixel, '\0')};
    const std::size_t channel = p % stack.channels, start = ((p - channel) * count + channel) * pixel;
    copy_tiff_samples(&raster.pixels[start], pixel * stack.channels, page.pixels.data(), pixel, count, pixel);
    convert_tiff_page(page, layout, TiffDirection::to_stored);
    TiffDirectory directory = append_tiff_blocks(bytes, page.pixels, layout, order);
    directory.tags.merge(tiff_tags_for(source, header, layout, stack, p, lost).tags);
    directory.tags.erase(TIFFTAG_GDAL_NODATA);
    if (page.header.no_data) directory.set_text(TIFFTAG_GDAL_NODATA, fmt::format("{}", *page.header.no_data));
    tiff.pages.push_back(std::move(directory));
  }
  TiffDirectory& first = tiff.pages.front();
  if (own == nullptr && needs_tiff_spacing(header.grid)) describe_tiff_spacing(first, header.grid.spacing);
  if (stack != source.stack && (is_imagej_tiff(first) || stack.frames > 1)) describe_tiff_stack(first, stack);
  choose_tiff_width(tiff, bytes.size());
  write_tiff_directories(bytes, tiff);
  return bytes;
}

}  // namespace selvage::detail
