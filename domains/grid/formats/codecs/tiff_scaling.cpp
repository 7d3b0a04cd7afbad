#include "tiff_scaling.hpp"

#include <cmath>
#include <pugixml.hpp>

#include <selvage/detail/image_values.hpp>
#include <selvage/detail/text.hpp>

#include "tiff_geometry.hpp"

namespace selvage::detail {
namespace {

/// Removes each of GDAL's items whose opening tag holds `mark`, and keeps all other bytes.
void drop_gdal_items(TiffDirectory& page, std::string_view mark) {
  constexpr std::string_view closing = "</Item>";
  const std::string xml = page.text(TIFFTAG_GDAL_METADATA);
  std::vector<ByteSplice> items;
  for (std::size_t at = 0, end = 0; (end = xml.find(closing, at = xml.find("<Item ", end))) != std::string::npos;) {
    if (std::string_view(xml).substr(at, xml.find('>', at) - at).find(mark) != std::string_view::npos)
      items.push_back({at, end + closing.size(), ""});
  }
  if (!items.empty()) page.set_text(TIFFTAG_GDAL_METADATA, spliced(xml, items));
}

/// Makes each number of the page change(number, scaling, is alpha), as `type`. Alpha's scaling makes opaque one.
void rescale_tiff_page(Raster& page, std::vector<TiffScaling> bands, const ImageHeader& stored, NumberType type,
                       auto change) {
  const NumberType from = page.header.type;
  const double opaque = is_integer(stored.type) ? nearest_in(stored.type, HUGE_VAL) : 1;
  bands.resize(page.header.channels);
  if (page.header.alpha) bands.push_back({page.header.slope / opaque, page.header.intercept});
  std::string pixels;
  for (std::size_t at = 0, k = 0; at < page.pixels.size(); at += size_of(from), k = (k + 1) % bands.size()) {
    const double number = load_number(&page.pixels[at], from, std::endian::native);
    append_number(pixels, change(number, bands[k], Index(k) == page.header.channels), type, std::endian::native);
  }
  page.pixels = std::move(pixels);
  page.header.type = type;
}

}  // namespace

std::vector<TiffScaling> tiff_scalings(const TiffDirectory& page, const TiffDirectory& first,
                                       const TiffLayout& layout) {
  const auto number = [](std::string_view text, double otherwise) {
    const double value = parse_number(text).value_or(otherwise);
    return std::isnormal(value) ? value : otherwise;
  };
  std::vector<TiffScaling> bands(layout.samples);
  // Function 0 is a straight line. ImageJ stores signed 16-bit numbers by way of it.
  if (imagej_field(first, "cf") == "0")
    std::ranges::fill(bands, TiffScaling{number(imagej_field(first, "c1"), 1), number(imagej_field(first, "c0"), 0)});

  const std::string xml = (page.tags.contains(TIFFTAG_GDAL_METADATA) ? page : first).text(TIFFTAG_GDAL_METADATA);
  pugi::xml_document document;
  document.load_buffer(xml.data(), xml.size(), pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
  for (const pugi::xml_node item : document.child("GDALMetadata").children("Item")) {
    const std::int64_t sample = parse_integer(item.attribute("sample").value()).value_or(-1);
    if (sample < 0 || sample >= layout.samples) continue;
    const std::string_view role = item.attribute("role").value();
    if (role == "scale") bands[sample].slope = number(item.text().get(), 1);
    if (role == "offset") bands[sample].intercept = number(item.text().get(), 0);
  }
  if (const std::size_t alpha = tiff_alpha_sample(layout); alpha < bands.size()) bands.erase(bands.begin() + alpha);
  return bands;
}

void drop_tiff_scaling(TiffDirectory& page) {
  for (const std::string_view role : {"role=\"scale\"", "role=\"offset\""}) drop_gdal_items(page, role);
  for (const std::string_view key : {"cf", "c0", "c1"}) drop_imagej_field(page, key);
}

void drop_gdal_statistics(TiffDirectory& page) { drop_gdal_items(page, "name=\"STATISTICS_"); }

void unify_tiff_scalings(Raster& page, const std::vector<TiffScaling>& bands, const TiffScaling& common) {
  const ImageHeader stored = page.header;
  const MissingValues holes(stored, {});
  page.header.slope = common.slope;
  page.header.intercept = common.intercept;
  page.header.no_data.reset();
  rescale_tiff_page(page, bands, stored, NumberType::float64, [&](double number, const TiffScaling& band, bool alpha) {
    if (!alpha && holes.is_no_data(number)) return std::nan("");
    return (band.slope * number + (band.intercept - common.intercept)) / common.slope;
  });
}

void restore_tiff_scalings(Raster& page, const std::vector<TiffScaling>& bands, const ImageHeader& stored,
                           Phrases& lost) {
  const TiffScaling common{page.header.slope, page.header.intercept};
  rescale_tiff_page(page, bands, stored, stored.type, [&](double held, const TiffScaling& band, bool alpha) {
    const double number = (common.slope * held + (common.intercept - band.intercept)) / band.slope;
    if (std::isnan(number)) return stored.no_data.value_or(number);
    if (is_integer(stored.type) && std::abs(nearest_in(stored.type, number) - number) > 0.5)
      add_phrase(lost, "values out of range");
    return stored.no_data && !alpha ? avoid_mark(number, *stored.no_data, stored) : number;
  });
}

}  // namespace selvage::detail
