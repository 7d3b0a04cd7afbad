#include <zlib.h>

#include <selvage/detail/file.hpp>

#include "rasters.hpp"

namespace selvage::testing::rasters {
namespace {

std::string png_chunk(const std::string& name, const std::string& data) {
  const std::string body = name + data;
  const auto sum = double(crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size()));
  return stored({double(data.size())}, NumberType::uint32) + body + stored({sum}, NumberType::uint32);
}

std::string png_bytes(const Values& values) { return stored(values, NumberType::uint8); }

struct PngSample {
  double width = 2, height = 1, depth = 8, form = 0, interlace = 0;
  /// Each row begins with its filter.
  Values rows = {0, 1, 2};
  std::string before = {}, after = {};

  std::string bytes() const {
    const std::string raw = png_bytes(rows);
    uLongf size = compressBound(raw.size());
    std::string packed(size, '\0');
    compress(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(raw.data()), raw.size());
    return "\x89PNG\r\n\x1A\n" +
           png_chunk("IHDR", stored({width, height}, NumberType::uint32) + png_bytes({depth, form, 0, 0, interlace})) +
           before + png_chunk("IDAT", packed.substr(0, size)) + after + png_chunk("IEND", "");
  }
};

}  // namespace

TEST_CASE("A PNG keeps its own depth and values", "[codecs]") {
  const Raster four = decoded(encoded(decoded(PngSample{.width = 3, .depth = 4, .rows = {0, 0x1F, 0x70}}.bytes())));
  CHECK(four.header.white == 15);
  CHECK(values_of(four) == Values{1, 15, 7});
  CHECK(values_of(decoded(PngSample{.width = 1, .depth = 16}.bytes())) == Values{258});
  const std::string woven =
      encoded(decoded(PngSample{.height = 2, .interlace = 1, .rows = {0, 1, 0, 2, 0, 3, 4}}.bytes()));
  CHECK(values_of(decoded(woven)) == Values{1, 2, 3, 4});
  CHECK(woven[woven.find("IHDR") + 16] == 1);
}

TEST_CASE("A PNG's palette and transparent colour become channels", "[codecs]") {
  const std::string colours = png_chunk("PLTE", png_bytes({1, 2, 3, 4, 5, 6}));
  const Raster indexed = decoded(
      PngSample{.form = 3, .rows = {0, 1, 0}, .before = colours + png_chunk("tRNS", "\x09") + png_chunk("bKGD", "\x01")}
          .bytes());
  CHECK(values_of(indexed) == Values{4, 5, 6, 255, 1, 2, 3, 9});
  CHECK(holds(encoded(indexed, {"the palette"}), png_chunk("bKGD", stored({4, 5, 6}, NumberType::uint16))));
  CHECK(values_of(decoded(PngSample{.form = 3, .before = png_chunk("PLTE", "AAABBBCCC")}.bytes())) == Values{66, 67});
  check_refused(PngSample{.form = 3, .before = colours}.bytes(), "index 2");

  const Raster keyed =
      decoded(PngSample{.depth = 4, .rows = {0, 0x12}, .before = png_chunk("tRNS", png_bytes({0, 2}))}.bytes());
  CHECK(values_of(keyed) == Values{1, 15, 2, 0});
  CHECK(values_of(decoded(encoded(keyed, {"the scale of 0 to 15 (it is now 0 to 255)"}))) == Values{17, 255, 34, 0});
}

TEST_CASE("A PNG keeps the chunks that still hold, in their places", "[codecs]") {
  const auto density = [](double x) { return png_chunk("pHYs", stored({x, 2 * x}, NumberType::uint32) + '\1'); };
  const std::string before =
      png_chunk("gAMA", stored({45455}, NumberType::uint32)) + png_chunk("prIv", "mine") + density(100);
  const std::string after = png_chunk("tEXt", std::string("Title\0x", 7));
  const Raster raster = decoded(PngSample{.before = before + png_chunk("prIV", "a digest"), .after = after}.bytes());
  CHECK(values_of(raster) == Values{1, 2});
  const std::string bytes = encoded(raster, {"the chunk 'prIV'"});
  CHECK(bytes.find(before) < bytes.find("IDAT"));
  CHECK(bytes.ends_with(after + png_chunk("IEND", "")));
  CHECK(holds(encoded(doubled(raster), {"the chunk 'prIV'"}), density(200)));
}

TEST_CASE("A damaged PNG is refused", "[codecs]") {
  check_refused(PngSample{.width = 1e6, .height = 1e6}.bytes(), "more than the file could hold");
  check_refused(PngSample{.height = 2}.bytes(), "damaged");
  std::string bytes = PngSample{}.bytes();
  bytes[bytes.find("IDAT") + 7] ^= 1;
  check_refused(bytes, "checksum");
}

TEST_CASE("Other programs' PNGs come back pixel for pixel", "[codecs][shared]") {
  const auto folder = std::filesystem::path(SELVAGE_SHARED_DATA) / "formats/png";
  if (!is_directory(folder)) {
    WARN("skipped: " << folder << " is missing");
    return;
  }
  for (const std::filesystem::path& file : std::filesystem::directory_iterator(folder)) {
    CAPTURE(file);
    const Raster raster = decoded(detail::read_file(file));
    Phrases lost;
    const Raster back = decoded(detail::png_codec().encode(raster, lost));
    CHECK(back.header.white == raster.header.white);
    CHECK(back.pixels == raster.pixels);
  }
}

}  // namespace selvage::testing::rasters
