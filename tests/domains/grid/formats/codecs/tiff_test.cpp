#include <tiffio.h>

#include <selvage/detail/file.hpp>

#include "codecs/tiff_tags.hpp"
#include "rasters.hpp"
#include "scratch.hpp"

namespace selvage::testing::rasters {
namespace {

using detail::TiffDirectory;

struct TiffSample {
  const char* mode = "w";
  int width = 2, height = 1, samples = 1, bits = 8, format = SAMPLEFORMAT_UINT, photometric = PHOTOMETRIC_MINISBLACK;
  /// Any other tags that take one integer.
  std::vector<std::pair<int, int>> fields = {};
  /// Each page's blocks, before compression.
  std::vector<Phrases> pages = {{"AB"}};

  std::string bytes() const {
    const Scratch scratch;
    TIFF* tiff = TIFFOpen((scratch / "a.tif").c_str(), mode);
    for (Phrases blocks : pages) {
      for (const auto& [id, value] : {std::pair{TIFFTAG_IMAGEWIDTH, width},
                                      {TIFFTAG_IMAGELENGTH, height},
                                      {TIFFTAG_SAMPLESPERPIXEL, samples},
                                      {TIFFTAG_BITSPERSAMPLE, bits},
                                      {TIFFTAG_SAMPLEFORMAT, format},
                                      {TIFFTAG_PHOTOMETRIC, photometric},
                                      {TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG}}) {
        TIFFSetField(tiff, id, value);
      }
      for (const auto& [id, value] : fields) TIFFSetField(tiff, id, value);
      const auto write = TIFFIsTiled(tiff) != 0 ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip;
      for (std::size_t i = 0; i < blocks.size(); ++i) write(tiff, i, blocks[i].data(), std::ssize(blocks[i]));
      TIFFWriteDirectory(tiff);
    }
    TIFFClose(tiff);
    return detail::read_file(scratch / "a.tif");
  }
};

struct TiffChange {
  int id, type;
  Values values;
};

std::string with_tiff_tags(std::string bytes, const std::vector<TiffChange>& changes, std::size_t page = 0) {
  detail::TiffFile tiff = detail::read_tiff_directories({}, bytes);
  for (const auto& [id, type, values] : changes) tiff.pages[page].set_numbers(id, type, values);
  write_tiff_directories(bytes, tiff);
  return bytes;
}

TiffChange tiff_text(int id, const std::string& text) {
  return {id, TIFF_ASCII, {text.c_str(), text.c_str() + text.size() + 1}};
}

std::string described_tiff(std::size_t pages, const std::string& description) {
  TiffSample sample{.pages = {}};
  for (std::size_t p = 0; p < pages; ++p) sample.pages.push_back({{char(p), char(100 + p)}});
  return with_tiff_tags(sample.bytes(), {tiff_text(TIFFTAG_IMAGEDESCRIPTION, description)});
}

TiffDirectory first_tiff_page(std::string_view bytes) { return detail::read_tiff_directories({}, bytes).pages.front(); }

/// Checks the values both as read and as written again, and returns the tags that were written.
TiffDirectory check_tiff(const std::string& bytes, const Values& values, const Phrases& lost = {}) {
  CHECK(values_of(decoded(bytes)) == values);
  const std::string again = encoded(decoded(bytes), lost);
  CHECK(values_of(decoded(again)) == values);
  CHECK(again.substr(0, 4) == bytes.substr(0, 4));
  return first_tiff_page(again);
}

}  // namespace

TEST_CASE("A TIFF keeps its byte order, planes, tiles and lossless compression", "[codecs]") {
  const char* mode = GENERATE("wl", "wb", "w8l", "w8b");
  const int compression = GENERATE(COMPRESSION_NONE, COMPRESSION_LZW, COMPRESSION_PACKBITS, COMPRESSION_ADOBE_DEFLATE);
  TiffSample sample{.mode = mode,
                    .width = 17,
                    .samples = 3,
                    .bits = 16,
                    .photometric = PHOTOMETRIC_RGB,
                    .fields = {{TIFFTAG_COMPRESSION, compression},
                               {TIFFTAG_PLANARCONFIG, PLANARCONFIG_SEPARATE},
                               {TIFFTAG_TILEWIDTH, 16},
                               {TIFFTAG_TILELENGTH, 16}},
                    .pages = {Phrases{}}};
  for (const double value : {1, 2, 3, 4, 5, 6})
    sample.pages[0].push_back(stored(Values(256, value), NumberType::uint16, std::endian::native));
  Values values;
  for (int x = 0; x < 16; ++x) values.insert(values.end(), {1, 3, 5});
  values.insert(values.end(), {2, 4, 6});
  const TiffDirectory page = check_tiff(sample.bytes(), values);
  CHECK(page.number(TIFFTAG_COMPRESSION, 0) == compression);
  CHECK(page.numbers(TIFFTAG_TILEOFFSETS).size() == 6);
}

TEST_CASE("A TIFF's packed integers and half floats keep their values", "[codecs]") {
  CHECK(check_tiff(TiffSample{.bits = 12, .pages = {{"\x12\x3F\xFE"}}}.bytes(), {0x123, 0xFFE})
            .number(TIFFTAG_BITSPERSAMPLE, 0) == 12);
  check_tiff(TiffSample{.width = 3, .height = 2, .bits = 1, .pages = {{"\xA0\x60"}}}.bytes(), {1, 0, 1, 0, 1, 1});
  const std::string halves = stored({0xC100, 1}, NumberType::uint16, std::endian::native);
  check_tiff(TiffSample{.bits = 16, .format = SAMPLEFORMAT_IEEEFP, .pages = {{halves}}}.bytes(), {-2.5, 0x1p-24},
             {"the half precision of the floats"});
}

TEST_CASE("A TIFF's samples become plain channels and straight alpha", "[codecs]") {
  CHECK(check_tiff(TiffSample{.photometric = PHOTOMETRIC_MINISWHITE}.bytes(), {190, 189})
            .number(TIFFTAG_PHOTOMETRIC, 1) == 0);
  const auto with_extras = [](const Values& kinds) {
    return with_tiff_tags(TiffSample{.width = 1, .samples = 3, .pages = {{"\x0A\x33\x14"}}}.bytes(),
                          {{TIFFTAG_EXTRASAMPLES, TIFF_SHORT, kinds}});
  };
  CHECK(decoded(with_extras({0, 0})).header.channels == 3);
  check_tiff(with_extras({2, 0}), {10, 20, 51});
  check_tiff(with_extras({1, 0}), {50, 100, 51});

  const std::string indexed = with_tiff_tags(TiffSample{.bits = 1, .pages = {{"\x80"}}}.bytes(),
                                             {{TIFFTAG_PHOTOMETRIC, TIFF_SHORT, {PHOTOMETRIC_PALETTE}},
                                              {TIFFTAG_COLORMAP, TIFF_SHORT, {0, 257, 0, 514, 65535, 0}}});
  check_tiff(indexed, {1, 2, 0, 0, 0, 255}, {"the palette"});
  check_tiff(with_tiff_tags(indexed, {tiff_text(TIFFTAG_IMAGEDESCRIPTION, "ImageJ=1.54\n")}), {1, 0});
}

TEST_CASE("A TIFF of YCbCr JPEG is read as RGB, and not compressed with loss again", "[codecs]") {
  std::string pixels;
  for (int i = 0; i < 256; ++i) pixels += "\xC8\x64\x32";
  const Raster raster = decoded(TiffSample{
      .width = 16,
      .height = 16,
      .samples = 3,
      .photometric = PHOTOMETRIC_YCBCR,
      .fields = {{TIFFTAG_COMPRESSION, COMPRESSION_JPEG}, {TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB}},
      .pages = {{pixels}}}.bytes());
  CHECK_THAT(values_of(raster), Catch::Approx(values_of({raster.header, pixels})).margin(3));
  CHECK(decoded(encoded(raster, {"the JPEG compression (it is now Deflate)"})).pixels == raster.pixels);
}

TEST_CASE("A TIFF's pages are slices, or what ImageJ says they are", "[codecs]") {
  const std::string three = described_tiff(3, "a stack");
  CHECK(decoded(three).header.grid.size[2] == 3);
  check_tiff(with_tiff_tags(three, {{TIFFTAG_SUBFILETYPE, TIFF_LONG, {1}}}, 1), {0, 100, 2, 102},
             {"the reduced-resolution pages"});
  check_refused(with_tiff_tags(three, {{TIFFTAG_IMAGEWIDTH, TIFF_LONG, {1}}}, 2), "page 3");

  const std::string series = described_tiff(4, "ImageJ=1.54\nimages=4\nchannels=2\nframes=2\n");
  CHECK(decoded(series).header.frames == 2);
  CHECK(decoded(series).header.channels == 2);
  check_tiff(series, {0, 1, 100, 101, 2, 3, 102, 103});
  // ImageJ reads a stack as one run of bytes.
  CHECK(holds(encoded(decoded(series)), stored({0, 100, 1, 101, 2, 102, 3, 103}, NumberType::uint8)));
  check_refused(described_tiff(3, "ImageJ=1.54\nimages=4\nchannels=2\nslices=2\n"), "3 pages");
  check_tiff(described_tiff(4, R"(<OME><Image><Pixels SizeC="2" SizeZ="2"/></Image></OME>)"),
             {0, 2, 100, 102, 1, 3, 101, 103});
  check_refused(described_tiff(4, R"({"shape": [2, 2, 1, 2]})"), "not the slices");
}

TEST_CASE("A TIFF's spacing is in its own units only where it has some", "[codecs]") {
  using Spacing = std::array<double, 3>;
  const auto resolved = [](const std::string& bytes, double x, double y) {
    return decoded(
        with_tiff_tags(bytes, {{TIFFTAG_XRESOLUTION, TIFF_RATIONAL, {x}}, {TIFFTAG_YRESOLUTION, TIFF_RATIONAL, {y}}}));
  };
  const Raster photograph = resolved(TiffSample{}.bytes(), 300, 300);
  CHECK(photograph.header.grid.spacing == Spacing{1, 1, 1});
  CHECK(first_tiff_page(encoded(doubled(photograph))).number(TIFFTAG_YRESOLUTION, 0) == 600);
  CHECK(resolved(TiffSample{}.bytes(), 200, 100).header.grid.spacing == Spacing{1, 2, 1});
  const Raster stack = resolved(described_tiff(2, "ImageJ=1.54\nimages=2\nslices=2\nunit=micron\nspacing=3\n"), 4, 4);
  CHECK(stack.header.grid.spacing == Spacing{0.25, 0.25, 3});
  CHECK(decoded(encoded(doubled(stack))).header.grid.spacing == Spacing{0.125, 0.125, 1.5});
  const Raster fresh = patterned({.format = "tiff", .grid = {{3, 2, 2}, {0.3, 0.5, 2.5}}, .frames = 2});
  CHECK(decoded(encoded(fresh)).header.grid.spacing == Spacing{0.3, 0.5, 2.5});
  CHECK(decoded(encoded(fresh)).header.frames == 2);
}

TEST_CASE("A GeoTIFF keeps its tags, and its corner when it is made finer", "[codecs]") {
  const bool points = GENERATE(false, true);
  const std::vector<TiffChange> tags{{33550, TIFF_DOUBLE, {30, 20, 0}},
                                     {33922, TIFF_DOUBLE, {0, 0, 0, 5e5, 4e6, 0}},
                                     {34264, TIFF_DOUBLE, {30, 0, 0, 5e5, 0, -20, 0, 4e6, 0, 0, 0, 0, 0, 0, 0, 1}},
                                     {34735, TIFF_SHORT, {1, 1, 0, 1, 1025, 0, 1, points ? 2. : 1.}},
                                     {TIFFTAG_ORIENTATION, TIFF_SHORT, {6}},
                                     {65000, TIFF_SLONG, {-1, 2, 3}},
                                     tiff_text(TIFFTAG_GDAL_NODATA, "65")};
  const std::string bytes = with_tiff_tags(TiffSample{.mode = "wb"}.bytes(), tags);
  const TiffDirectory same = check_tiff(bytes, {65, 66});
  for (const TiffChange& tag : tags) CHECK(same.numbers(tag.id) == tag.values);
  CHECK(decoded(bytes).header.no_data == 65);
  CHECK(decoded(bytes).header.grid.spacing[1] == 20);

  const TiffDirectory finer = first_tiff_page(encoded(doubled(decoded(bytes))));
  CHECK(finer.numbers(33550) == Values{15, 10, 0});
  CHECK(finer.numbers(33922)[0] == (points ? 0.5 : 0));
  CHECK(finer.numbers(34264)[5] == -10);
  CHECK(finer.numbers(34264)[7] == (points ? 4e6 + 5 : 4e6));
}

TEST_CASE("A damaged TIFF is refused", "[codecs]") {
  const int compression = GENERATE(COMPRESSION_NONE, COMPRESSION_LZW, COMPRESSION_ADOBE_DEFLATE);
  const std::string bytes = TiffSample{.fields = {{TIFFTAG_COMPRESSION, compression}}}.bytes();
  check_refused(
      with_tiff_tags(bytes, {{TIFFTAG_IMAGEWIDTH, TIFF_LONG, {1e5}}, {TIFFTAG_IMAGELENGTH, TIFF_LONG, {1e5}}}),
      "claims more");
  check_refused(with_tiff_tags(bytes, {{TIFFTAG_IMAGEWIDTH, TIFF_LONG, {1000}}}), "");
  check_refused(with_tiff_tags(bytes, {{TIFFTAG_STRIPOFFSETS, TIFF_LONG, {1e6}}}), "cut off");
}

}  // namespace selvage::testing::rasters
