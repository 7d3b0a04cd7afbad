#include <catch2/catch.hpp>

#include <selvage/compare.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/operations.hpp>

#include "scratch.hpp"

namespace selvage::testing {

TEST_CASE("an image in memory lies where its source does") {
  using namespace std::string_literals;
  const Scratch folder;
  write_image(folder / "plain.jpg", {Grid{{3, 2, 1}}, Signal{{10}, {60}, {110}, {160}, {210}, {250}}});
  const std::string turned_clockwise =
      "\xFF\xE1\0\x22"s + "Exif\0\0MM\0*\0\0\0\x08\0\1\1\x12\0\3\0\0\0\1\0\6\0\0\0\0\0\0"s;
  const Image photograph =
      read_image(folder.write("turned.jpg", detail::read_file(folder / "plain.jpg").insert(20, turned_clockwise)));
  const Signal& stored = photograph.values;
  Image upright{Grid{{2, 3, 1}}, Signal{{stored(3)}, {stored(0)}, {stored(4)}, {stored(1)}, {stored(5)}, {stored(2)}}};
  CHECK(compare(photograph, upright, ImageCompareOptions()).max_error == 0);

  upright.values << 1, 0, 1, 0, 1, 0;
  const Result result = filter(photograph, {.method = Method::blur, .mask = upright, .sigma_space = 2});
  const Signal change = result.data.as<Image>().values - stored;
  CHECK((change.topRows(3) == 0).all());
  CHECK(change(3) > 10);
  CHECK(result.warnings.size() == 1);
}

}  // namespace selvage::testing
