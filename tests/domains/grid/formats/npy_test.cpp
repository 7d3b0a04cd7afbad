#include <catch2/catch.hpp>

#include "arrays.hpp"

namespace selvage::testing {
namespace {

using Catch::Contains;
using detail::NumberType;
using detail::read_file;

TEST_CASE("An array's axes follow its shape and the hints", "[image files]") {
  const Scratch scratch;
  const auto sizes = [&](const std::vector<std::size_t>& shape, const ArrayAxes& axes = {}) {
    const Image image = read_image(scratch.write("a.npy", float_npy(shape)), axes);
    return std::array{image.grid.size[0], image.grid.size[1], image.grid.size[2], image.frames, image.values.cols()};
  };
  using Sizes = std::array<Index, 5>;
  CHECK(sizes({7}) == Sizes{7, 1, 1, 1, 1});
  CHECK(sizes({2, 3}) == Sizes{3, 2, 1, 1, 1});
  CHECK(sizes({2, 3, 4}) == Sizes{3, 2, 1, 1, 4});
  CHECK(sizes({2, 3, 4}, {.dimensions = 3}) == Sizes{4, 3, 2, 1, 1});
  CHECK(sizes({2, 3, 5}) == Sizes{5, 3, 2, 1, 1});
  CHECK(sizes({2, 3, 5}, {.dimensions = 2}) == Sizes{3, 2, 1, 1, 5});
  CHECK(sizes({2, 3, 4, 5}) == Sizes{4, 3, 2, 1, 5});
  CHECK(sizes({2, 3, 4, 5}, {.x_first = true}) == Sizes{2, 3, 4, 5, 1});
  CHECK_THROWS_WITH(sizes({2, 3}, {.dimensions = 3}), Contains("shape (2, 3)"));
  CHECK_THROWS_WITH(sizes({}), Contains("shape ()"));
  CHECK_THROWS_WITH(sizes({2, 0}), Contains("empty"));
}

TEST_CASE("An array reads alike in either order, and comes back as it was", "[image files]") {
  const Scratch scratch;
  const Image small = read_image(scratch.write("a.npy", float_npy({2, 3}, true)));
  CHECK(numbers_of(small.values) == Numbers{0, 2, 4, 1, 3, 5});

  // It takes several pieces.
  const std::string bytes = float_npy({31, 43, 59, 3}, GENERATE(false, true));
  const Image image = read_image(scratch.write("a.npy", bytes));
  Numbers expected(image.values.size());
  detail::load_npy_values(detail::parse_npy_header("", bytes), bytes, expected);
  CHECK((numbers_of(image.values) == expected));
  write_image(scratch / "a.npy", image);
  CHECK((read_file(scratch / "a.npy") == bytes));
}

TEST_CASE("Every float16, bool and 64-bit integer is kept", "[image files]") {
  const Scratch scratch;
  const auto rewritten = [&](const detail::NpyHeader& header, const std::string& items, double change = 0) {
    Image image = read_image(scratch.write("a.npy", format_npy_header(header) + items));
    if (change != 0) image.values(0) += change;
    write_image(scratch / "b.npy", image);
    return read_file(scratch / "b.npy").substr(format_npy_header(header).size());
  };
  Numbers bits = counting(0x7c01);
  bits.insert(bits.end(), {0x7e00, 0x8000, 0xbc00, 0xfc00});
  const std::string halves = packed(bits, NumberType::uint16, std::endian::big);
  CHECK((rewritten({.shape = {bits.size()}, .item_size = 2, .order = std::endian::big}, halves) == halves));
  CHECK(rewritten({.shape = {1}, .item_size = 2}, "\x01\x3c", 1e6) == "\xff\x7b");
  CHECK(rewritten({.shape = {2}, .kind = 'b', .item_size = 1}, "\1\1", 5) == "\1\1");
  CHECK(rewritten({.shape = {2}, .kind = 'i'}, packed({1}, NumberType::int64) + "12345678", 2) ==
        packed({3}, NumberType::int64) + "12345678");
}

TEST_CASE("A cut-off array is refused with both sizes", "[image files]") {
  const Scratch scratch;
  const std::string whole = float_npy({2, 3});
  for (std::size_t size = 0; size < whole.size(); ++size) {
    CHECK_THROWS_AS(detail::ImageReader(scratch.write("a.npy", whole.substr(0, size))), InputError);
  }
  CHECK_THROWS_WITH(read_image(scratch / "a.npy"), Contains("needs 24 bytes") && Contains("are 23"));
}

}  // namespace
}  // namespace selvage::testing
