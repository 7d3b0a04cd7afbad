#include "tiff_tags.hpp"

#include <algorithm>
#include <cmath>

#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

bool is_tiff_fraction(int type) { return type == TIFF_RATIONAL || type == TIFF_SRATIONAL; }

NumberType tiff_number_type(int type) {
  // clang-format off
  switch (type) {
    case TIFF_SBYTE:                                   return NumberType::int8;
    case TIFF_SHORT:                                   return NumberType::uint16;
    case TIFF_SSHORT:                                  return NumberType::int16;
    case TIFF_LONG: case TIFF_RATIONAL: case TIFF_IFD: return NumberType::uint32;
    case TIFF_SLONG: case TIFF_SRATIONAL:              return NumberType::int32;
    case TIFF_LONG8: case TIFF_IFD8:                   return NumberType::uint64;
    case TIFF_SLONG8:                                  return NumberType::int64;
    case TIFF_FLOAT:                                   return NumberType::float32;
    case TIFF_DOUBLE:                                  return NumberType::float64;
    default:                                           return NumberType::uint8;
  }
  // clang-format on
}

/// The last convergent of the continued fraction whose terms fit, so that 1 / 0.3 becomes 10 / 3.
std::array<double, 2> tiff_fraction(double value) {
  std::array<double, 2> before{1, 0}, last{std::floor(value), 1};
  for (double rest = value - last[0]; rest > 0;) {
    const double whole = std::floor(1 / rest);
    const std::array next{whole * last[0] + before[0], whole * last[1] + before[1]};
    if (!(std::abs(next[0]) <= INT32_MAX && next[1] <= INT32_MAX)) break;
    before = last;
    last = next;
    rest = 1 / rest - whole;
  }
  return last;
}

void patch_exif(std::string& bytes, std::size_t start, const TiffDirectory& directory) {
  for (const auto& [id, tag] : directory.tags) {
    bytes.replace(start + tag.place, tag.bytes.size(), tag.bytes);
    for (const TiffDirectory& below : tag.below) patch_exif(bytes, start, below);
  }
}

}  // namespace

std::vector<double> TiffDirectory::numbers(int id) const {
  if (!tags.contains(id)) return {};
  const TiffTag& tag = tags.at(id);
  const NumberType type = tiff_number_type(tag.type);
  std::vector<double> values;
  for (std::size_t at = 0; at < tag.bytes.size(); at += size_of(type)) {
    values.push_back(load_number(&tag.bytes[at], type, order));
    if (is_tiff_fraction(tag.type)) values.back() /= load_number(&tag.bytes[at += size_of(type)], type, order);
  }
  return values;
}

std::string TiffDirectory::text(int id) const {
  return tags.contains(id) ? tags.at(id).bytes.substr(0, tags.at(id).bytes.find('\0')) : "";
}

double TiffDirectory::number(int id, double otherwise) const {
  const std::vector<double> values = numbers(id);
  return values.empty() ? otherwise : values.front();
}

void TiffDirectory::set_numbers(int id, int type, const std::vector<double>& values) {
  TiffTag& tag = tags[id];
  tag.type = type;
  tag.bytes.clear();
  for (const double value : values) {
    if (is_tiff_fraction(type)) {
      for (const double term : tiff_fraction(value)) append_number(tag.bytes, term, tiff_number_type(type), order);
    } else {
      append_number(tag.bytes, value, tiff_number_type(type), order);
    }
  }
}

void TiffDirectory::set_text(int id, const std::string& text) { tags[id] = {TIFF_ASCII, text + '\0', 0, {}}; }

void TiffDirectory::scale(int id, double factor) {
  std::vector<double> values = numbers(id);
  if (values.empty()) return;
  values.front() *= factor;
  set_numbers(id, tags.at(id).type, values);
}

bool is_tiff_storage_tag(int id) {
  return (id >= TIFFTAG_JPEGPROC && id <= TIFFTAG_YCBCRPOSITIONING) ||
         is_tiff_code(id, {TIFFTAG_FILLORDER, TIFFTAG_STRIPOFFSETS, TIFFTAG_ROWSPERSTRIP, TIFFTAG_STRIPBYTECOUNTS,
                           TIFFTAG_FREEOFFSETS, TIFFTAG_FREEBYTECOUNTS, TIFFTAG_GROUP3OPTIONS, TIFFTAG_GROUP4OPTIONS,
                           TIFFTAG_PREDICTOR, TIFFTAG_TILEWIDTH, TIFFTAG_TILELENGTH, TIFFTAG_TILEOFFSETS,
                           TIFFTAG_TILEBYTECOUNTS, TIFFTAG_EXTRASAMPLES, TIFFTAG_JPEGTABLES, TIFFTAG_MATTEING,
                           TIFFTAG_DATATYPE, TIFFTAG_LERC_PARAMETERS});
}

bool is_annotated_tiff(const TiffDirectory& page) {
  return std::ranges::any_of(page.tags, [&](const auto& tag) {
    const int id = tag.first;
    if (id == TIFFTAG_IMAGEDESCRIPTION) {
      // tifffile and ImageJ keep the array's shape here.
      const std::string text = page.text(id);
      const bool shape = text.starts_with("{\"shape\":") && text.find(':') == text.rfind(':');
      return !shape && !(text.starts_with("ImageJ=") && text.find("unit=") == std::string::npos);
    }
    if (id == TIFFTAG_XRESOLUTION || id == TIFFTAG_YRESOLUTION || id == TIFFTAG_ORIENTATION)
      return page.number(id, 1) != 1;
    return !is_tiff_storage_tag(id) &&
           !is_tiff_code(id, {TIFFTAG_SUBFILETYPE, TIFFTAG_IMAGEWIDTH, TIFFTAG_IMAGELENGTH, TIFFTAG_BITSPERSAMPLE,
                              TIFFTAG_COMPRESSION, TIFFTAG_PHOTOMETRIC, TIFFTAG_SAMPLESPERPIXEL, TIFFTAG_PLANARCONFIG,
                              TIFFTAG_RESOLUTIONUNIT, TIFFTAG_PAGENUMBER, TIFFTAG_SOFTWARE, TIFFTAG_COLORMAP,
                              TIFFTAG_SAMPLEFORMAT});
  });
}

void refine_tiff_resolution(TiffDirectory& page, const Refinement& refinement) {
  page.scale(TIFFTAG_XRESOLUTION, refinement[0]);
  page.scale(TIFFTAG_YRESOLUTION, refinement[1]);
  if (!page.tags.contains(TIFFTAG_EXIFIFD)) return;
  for (TiffDirectory& exif : page.tags.at(TIFFTAG_EXIFIFD).below) {
    for (const int id : {EXIFTAG_PIXELXDIMENSION, EXIFTAG_FOCALPLANEXRESOLUTION}) exif.scale(id, refinement[0]);
    for (const int id : {EXIFTAG_PIXELYDIMENSION, EXIFTAG_FOCALPLANEYRESOLUTION}) exif.scale(id, refinement[1]);
  }
}

void refine_exif(std::string& bytes, std::size_t start, const Refinement& refinement) {
  if (start > bytes.size()) return;
  try {
    TiffDirectory page = read_tiff_directories({}, std::string_view(bytes).substr(start)).pages.front();
    page.scale(TIFFTAG_IMAGEWIDTH, refinement[0]);
    page.scale(TIFFTAG_IMAGELENGTH, refinement[1]);
    refine_tiff_resolution(page, refinement);
    // The block is patched in place, because a MakerNote holds absolute offsets.
    patch_exif(bytes, start, page);
  } catch (const InputError&) {
    // An EXIF block that cannot be parsed is left unchanged.
  }
}

}  // namespace selvage::detail
