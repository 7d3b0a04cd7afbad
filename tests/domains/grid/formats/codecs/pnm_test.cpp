#include <selvage/detail/text.hpp>

#include "rasters.hpp"

namespace selvage::testing::rasters {

TEST_CASE("An ASCII PGM keeps its form, its comments and its white", "[codecs]") {
  const std::string text = "P2\n# by hand\n3 2\n1000\n0 1 2\n998 999 1000\n";
  const Raster raster = decoded(text);
  CHECK(raster.header.white == 1000);
  CHECK(values_of(raster) == Values{0, 1, 2, 998, 999, 1000});
  CHECK(encoded(raster) == text);
  CHECK(encoded(decoded("\xEF\xBB\xBFP2\r\n3 2# by hand\r\n1000\r\n0\t1 2 998 999 1000")) == text);
  CHECK(encoded(decoded(detail::encode_text("\xEF\xBB\xBF" + text, detail::Encoding::utf16_big))) == text);
}

TEST_CASE("A binary PNM's pixels may look like blanks or comments", "[codecs]") {
  CHECK(values_of(decoded("P6 1 1 255\n\n# ")) == Values{10, 35, 32});
  CHECK(values_of(decoded("P5 2 1 255\r\nA")) == Values{10, 65});
  CHECK(values_of(decoded("P5 2 1 255\r\nAB")) == Values{65, 66});
  CHECK(values_of(decoded("P5 1 1 4095\n\x01\x02")) == Values{258});
  encoded(decoded("P5 1 1 255\nAP5 1 1 255\nB"), {"the images after the first"});
}

TEST_CASE("A PNM that disagrees with its header is refused", "[codecs]") {
  check_refused("P5 2000000000 2000000000 65535\nAB", "cut off");
  check_refused("P3 2000000000 2000000000 255\n1 2", "a pixel's value");
  check_refused("P2 2 1 15\n1 16", "0 to 15");
  check_refused("P5 1 1 15\nA", "above");
  check_refused("P2 2 1 15\n1 2 3", "more than the 2");
  check_refused("P5 1 1 255\nABC", "2 bytes follow");
  check_refused("P1 1 1\n0", "PBM");
}

}  // namespace selvage::testing::rasters
