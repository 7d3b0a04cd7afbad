#include <cstdio>

#include <jpeglib.h>

#include "rasters.hpp"

namespace selvage::testing::rasters {
namespace {

/// 32 by 16 pixels at 300 dpi, with subsampled chroma.
std::string jpeg_sample(int channels, int quality, bool progressive = false) {
  jpeg_compress_struct state{};
  jpeg_error_mgr errors{};
  state.err = jpeg_std_error(&errors);
  jpeg_create_compress(&state);
  std::array<unsigned char, 1 << 14> buffer{};
  unsigned char* start = buffer.data();
  unsigned long size = buffer.size();
  jpeg_mem_dest(&state, &start, &size);
  state.image_width = 32;
  state.image_height = 16;
  state.input_components = channels;
  state.in_color_space = channels == 1 ? JCS_GRAYSCALE : channels == 3 ? JCS_RGB : JCS_CMYK;
  jpeg_set_defaults(&state);
  jpeg_set_quality(&state, quality, TRUE);
  state.density_unit = 1;
  state.X_density = state.Y_density = 300;
  if (progressive) jpeg_simple_progression(&state);
  jpeg_start_compress(&state, TRUE);
  std::vector<JSAMPLE> row(32 * channels);
  for (std::size_t i = 0; i < row.size(); ++i) row[i] = 40 * (i % channels) + i;
  for (JSAMPROW samples = row.data(); state.next_scanline < 16;) jpeg_write_scanlines(&state, &samples, 1);
  jpeg_finish_compress(&state);
  jpeg_destroy_compress(&state);
  return {start, start + size};
}

std::string jpeg_marker(double code, const std::string& data) {
  return stored({0xFF00 + code, double(data.size() + 2)}, NumberType::uint16) + data;
}

/// An orientation, and an EXIF directory with the width.
std::string jpeg_exif(double width) {
  const Values words{42, 0, 8, 2, 274, 3, 0, 1, 6, 0, 34665, 4, 0, 1, 0, 38, 0, 0, 1, 40962, 3, 0, 1, width, 0, 0, 0};
  return jpeg_marker(0xE1, std::string("Exif\0\0MM", 8) + stored(words, NumberType::uint16));
}

std::string first_jpeg_table(const std::string& bytes) { return bytes.substr(bytes.find("\xFF\xDB"), 69); }

}  // namespace

TEST_CASE("Grey, colour and CMYK JPEGs come back all but unchanged", "[codecs]") {
  const int channels = GENERATE(1, 3, 4);
  const bool progressive = GENERATE(false, true);
  const Raster raster = decoded(jpeg_sample(channels, 90, progressive));
  CHECK(raster.header.channels == channels);
  CHECK(raster.header.colour == (channels == 3));
  // libjpeg gives CMYK Adobe's marker, by which the file holds the inks' complements.
  const int stored_value = 41 * (channels - 1);
  CHECK(values_of(raster)[channels - 1] == Approx(channels == 4 ? 255 - stored_value : stored_value).margin(4));
  const std::string bytes = encoded(raster);
  CHECK(holds(bytes, "\xFF\xC2") == progressive);
  CHECK_THAT(values_of(decoded(bytes)), Catch::Approx(values_of(raster)).margin(3));
}

TEST_CASE("A JPEG is written at quality 95 or its source's, with all its chroma", "[codecs]") {
  const std::string bytes = encoded(decoded(jpeg_sample(3, 50)));
  CHECK(first_jpeg_table(bytes) == first_jpeg_table(jpeg_sample(3, 95)));
  CHECK(bytes[bytes.find("\xFF\xC0") + 11] == 0x11);
  CHECK(first_jpeg_table(encoded(decoded(jpeg_sample(3, 99)))) == first_jpeg_table(jpeg_sample(3, 99)));
}

TEST_CASE("A JPEG keeps its markers, and they follow a finer grid", "[codecs]") {
  const std::string markers = jpeg_exif(32) + jpeg_marker(0xE2, "ICC_PROFILE") + jpeg_marker(0xFE, "a comment");
  const std::string source = jpeg_sample(3, 90).insert(20, markers + jpeg_marker(0xE2, "MPF"));
  const Raster raster = decoded(source);
  CHECK(raster.header.grid.size[0] == 32);
  CHECK(encoded(raster, {"the images after the first"}).starts_with(source.substr(0, 20) + markers + "\xFF\xDB"));
  const std::string finer = encoded(doubled(raster), {"the images after the first"});
  CHECK(finer.substr(14, 4) == stored({600, 600}, NumberType::uint16));
  CHECK(holds(finer, jpeg_exif(64)));
}

TEST_CASE("What libjpeg only warns of is refused", "[codecs]") {
  std::string bytes = jpeg_sample(3, 90);
  check_refused(bytes.substr(0, bytes.size() - 20), "cut off");
  check_refused(bytes.erase(bytes.size() - 22, 20), "Corrupt");
  bytes = jpeg_sample(3, 90, true);
  check_refused(bytes.replace(bytes.find("\xFF\xC2") + 5, 4, stored({65000, 65000}, NumberType::uint16)),
                "more than the file could hold");
}

}  // namespace selvage::testing::rasters
