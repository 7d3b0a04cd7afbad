#include "rasters.hpp"

namespace selvage::testing::rasters {

TEST_CASE("A raster with another codec's metadata comes back from every lossless codec", "[codecs]") {
  for (const detail::PictureCodec& codec : picture_codecs()) {
    if (codec.name == "jpeg") continue;
    for (const NumberType type : codec.types) {
      for (const Index channels : {1, 3}) {
        CAPTURE(codec.name, type, channels);
        Raster raster = patterned({.format = std::string(codec.name),
                                   .grid = {.size = {7, 5, codec.holds_volumes ? 3 : 1}},
                                   .channels = channels,
                                   .colour = channels == 3,
                                   .alpha = codec.holds_alpha,
                                   .type = type});
        raster.metadata = 42;
        const Raster back = decoded(encoded(raster));
        CHECK(back.header.format == codec.name);
        CHECK(back.header.grid.size == raster.header.grid.size);
        CHECK(back.header.type == type);
        CHECK(back.header.colour == raster.header.colour);
        CHECK(back.header.alpha == raster.header.alpha);
        CHECK(back.pixels == raster.pixels);
      }
    }
  }
}

TEST_CASE("A picture that is cut off anywhere is refused", "[codecs]") {
  for (const detail::PictureCodec& codec : picture_codecs()) {
    const std::string bytes =
        encoded(patterned({.format = std::string(codec.name), .grid = {.size = {9, 9, 1}}, .type = NumberType::uint8}));
    for (std::size_t size = 4; size < bytes.size(); ++size) {
      CAPTURE(codec.name, size);
      check_refused(bytes.substr(0, size), "");
    }
  }
}

TEST_CASE("A codec refuses a raster that it cannot hold", "[codecs]") {
  CHECK_THROWS_WITH(encoded(patterned({.format = "png", .type = NumberType::float32})), Catch::Contains("this type"));
  CHECK_THROWS_WITH(encoded(patterned({.format = "pnm", .channels = 2, .type = NumberType::uint8})),
                    Catch::Contains("2 channels"));
  CHECK_THROWS_WITH(encoded(patterned({.format = "jpeg", .grid = {.size = {70000, 1, 1}}, .type = NumberType::uint8})),
                    Catch::Contains("65500"));
}

}  // namespace selvage::testing::rasters
