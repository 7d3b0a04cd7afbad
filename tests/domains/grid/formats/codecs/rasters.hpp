#pragma once

#include <algorithm>
#include <catch2/catch.hpp>

#include <selvage/error.hpp>

#include "codecs/raster.hpp"
#include "container.hpp"

namespace selvage::testing::rasters {

using detail::NumberType;
using detail::Raster;
using Values = std::vector<double>;
using detail::Phrases;

inline std::string stored(const Values& values, NumberType type, std::endian order = std::endian::big) {
  std::string bytes;
  for (const double value : values) append_number(bytes, value, type, order);
  return bytes;
}

inline Values values_of(const Raster& raster) {
  Values values;
  for (std::size_t at = 0; at < raster.pixels.size(); at += size_of(raster.header.type)) {
    values.push_back(load_number(&raster.pixels[at], raster.header.type, std::endian::native));
  }
  return values;
}

/// Neighbouring values differ, and none is above white or 250.
inline Raster patterned(const detail::ImageHeader& header) {
  Values values(header.grid.elements() * header.frames * samples_in(header));
  const auto levels = static_cast<std::size_t>(std::min(white_of(header), 250.)) + 1;
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = double((7 * i + i / 5) % levels);
  return {header, stored(values, header.type, std::endian::native)};
}

/// Twice as fine over the same extent, with the same metadata.
inline Raster doubled(const Raster& raster) {
  detail::ImageHeader header = raster.header;
  for (int axis = 0; axis < raster.header.grid.dimension(); ++axis) {
    header.grid.size[axis] *= 2;
    header.grid.spacing[axis] /= 2;
  }
  return {header, patterned(header).pixels, raster.metadata};
}

inline std::vector<detail::PictureCodec> picture_codecs() {
  std::vector<detail::PictureCodec> all;
  for (const detail::Format& format : detail::formats()) {
    const auto* codec = detail::codec_of<detail::ImageCodec>(&format);
    if (codec != nullptr && codec->picture) all.push_back(*codec->picture);
  }
  REQUIRE(all.size() >= 4);
  return all;
}

inline Raster decoded(std::string_view bytes) {
  const auto* codec = detail::codec_of<detail::ImageCodec>(detail::format_with_signature(bytes, "grid"));
  if (codec == nullptr || !codec->picture) throw Error("no codec recognises the bytes");
  return codec->picture->decode("in", bytes);
}

/// In the format that its header names. Checks that just these things are lost.
inline std::string encoded(const Raster& raster, const Phrases& expected = {}) {
  Phrases lost;
  std::string bytes = detail::image_codec(raster.header.format).picture.value().encode(raster, lost);
  CHECK_THAT(lost, Catch::UnorderedEquals(expected));
  return bytes;
}

inline bool holds(std::string_view bytes, std::string_view part) { return bytes.find(part) != std::string_view::npos; }

inline void check_refused(std::string_view bytes, const std::string& cause) {
  using Catch::Contains;
  CHECK_THROWS_AS(decoded(bytes), InputError);
  CHECK_THROWS_WITH(decoded(bytes), Catch::StartsWith("in:") && Contains(cause) && !Contains("\n"));
}

}  // namespace selvage::testing::rasters
