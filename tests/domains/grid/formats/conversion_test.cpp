#include <catch2/catch.hpp>
#include <cmath>

#include "arrays.hpp"
#include "codecs/raster.hpp"

namespace selvage::testing {
namespace {

using Catch::Contains;
using detail::NumberType;
using detail::read_file;

TEST_CASE("NIfTI becomes NiBabel's array, or a table", "[image files]") {
  const Scratch scratch;
  const NiftiSample sample{{2, 1, 2, 2}, 4, {1, 2, 2, 2}, {0.5, 0}};
  const Image image = read_image(scratch.write("a.nii", sample.with(packed(counting(8), NumberType::int16))));
  CHECK(losses_in_writing(scratch / "a.npy", image) == Phrases{"spacing", "metadata"});
  CHECK(read_file(scratch / "a.npy") == float_npy({2, 1, 2, 2}, true, {0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5}));
  write_image(scratch / "a.csv", image);
  CHECK(read_file(scratch / "a.csv") == "0,0.5\n1,1.5\n2,2.5\n3,3.5\n");

  write_image(scratch / "a.npy", read_image(scratch.write("a.nii", NiftiSample{{1, 1}, 8}.with("1234"))));
  CHECK(detail::ImageReader(scratch / "a.npy").header().type == NumberType::float64);
}

TEST_CASE("The name chooses the format", "[image files]") {
  const Scratch scratch;
  const std::string bytes = NiftiSample{{2, 1}}.with("1234");
  const Image image = read_image(scratch.write("misnamed.npy", bytes));
  write_image(scratch / "bare", image);
  CHECK(read_file(scratch / "bare") == bytes);
  CHECK_NOTHROW(write_image("/dev/null", image));
  CHECK_THROWS_WITH(write_image(scratch / "a.gz", image), Contains(".nii.gz, .npy or .csv"));
  CHECK(is_image_file("A.Nii.gz"));
  CHECK_FALSE(is_image_file("a.csv"));
}

TEST_CASE("Values go to a picture as they are, stretched, or not at all", "[image files][pictures]") {
  const Scratch scratch;
  Phrases lost;
  const auto as_png = [&](const Numbers& numbers) {
    lost = losses_in_writing(scratch / "a.png", {{{2, 1, 1}}, column_of(numbers)});
    const Image back = read_image(scratch / "a.png");
    return Numbers{back.values(0), back.values(1), back.source->header().white.value_or(0)};
  };
  CHECK(as_png({1.4, 255}) == Numbers{1, 255, 255});
  CHECK(lost == Phrases{"fractions"});
  CHECK(as_png({NAN, 256}) == Numbers{0, 256, 65535});
  CHECK(as_png({0.2, 1}) == Numbers{13107, 65535, 65535});
  CHECK(lost == Phrases{"the scale (0..1 became 0..65535)"});
  CHECK_THROWS_WITH(as_png({-4, 1}), Contains("use .tif or .npy"));

  Image deep = read_image(scratch / "a.png");
  deep.values = 25700;
  CHECK_THAT(losses_in_writing(scratch / "a.jpg", deep),
             Catch::VectorContains<std::string>("the scale (0..65535 became 0..255)"));
  CHECK(read_image(scratch / "a.jpg").values(0) == Approx(100).margin(1));
}

TEST_CASE("Alpha and type pass between the formats that hold them", "[image files][pictures]") {
  const Scratch scratch;
  const Image image = read_image(scratch.write("a.nii", NiftiSample{{2, 1}, 2304}.with("rgb1RGB2")));
  CHECK(losses_in_writing(scratch / "a.png", image) == Phrases{"metadata"});
  write_image(scratch / "a.tif", read_image(scratch / "a.png"));
  write_image(scratch / "b.nii", read_image(scratch / "a.tif"));
  CHECK(read_file(scratch / "b.nii").substr(352) == "rgb1RGB2");
  CHECK(losses_in_writing(scratch / "a.ppm", image) == Phrases{"alpha", "metadata"});
  write_image(scratch / "a.npy", read_image(scratch / "a.png"));
  CHECK(read_file(scratch / "a.npy") == float_npy({1, 2, 3}, false, numbers_of(image.values)));
}

TEST_CASE("A scaled series keeps its values and its spacing in a TIFF", "[image files][pictures]") {
  const Scratch scratch;
  const NiftiSample sample{{2, 1, 2, 2}, 4, {1, 0.5, 0.5, 2}, {0.25, -1}};
  const Image image = read_image(scratch.write("a.nii", sample.with(packed(counting(8), NumberType::int16))));
  CHECK(losses_in_writing(scratch / "a.tif", image) == Phrases{"metadata"});
  const Image back = read_image(scratch / "a.tif");
  CHECK(back.frames == 2);
  CHECK(back.grid.spacing == image.grid.spacing);
  CHECK(numbers_of(back.values) == numbers_of(image.values));
}

TEST_CASE("A CMYK JPEG goes back to JPEG, which takes no other four channels", "[image files][pictures]") {
  const Scratch scratch;
  Phrases lost;
  const detail::Raster inks{{.channels = 4, .type = NumberType::uint8, .white = 255}, "AZaz"};
  const Image image = read_image(scratch.write("a.jpg", detail::jpeg_codec().encode(inks, lost)));
  CHECK(losses_in_writing(scratch / "b.jpg", image).empty());
  CHECK((read_image(scratch / "b.jpg").values - Signal{{65, 90, 97, 122}}).abs().maxCoeff() <= 1);
  CHECK_THROWS_WITH(write_image(scratch / "b.jpg", {image.grid, image.values}), Contains("4 channels"));
}

TEST_CASE("A picture loses metadata only if it had some", "[image files][pictures]") {
  const Scratch scratch;
  const auto losses = [&](const std::filesystem::path& file) {
    return losses_in_writing(scratch / "out.npy", read_image(file));
  };
  const auto plain = [&](const std::string& name) {
    write_image(scratch / name, {{{2, 1, 1}}, column_of({3, 200})});
    return scratch / name;
  };
  for (const char* name : {"a.png", "a.jpg", "a.tif", "a.pgm"}) CHECK(losses(plain(name)).empty());

  using namespace std::string_literals;
  const std::string png = read_file(plain("a.png")).insert(33, "\0\0\0\1sRGB\0\xAE\xCE\x1C\xE9"s);
  const std::string jpeg = read_file(plain("a.jpg")).insert(20, "\xFF\xFE\0\4hi"s);
  Phrases lost;
  const std::string tiff = detail::tiff_codec().encode({{.type = NumberType::uint8, .no_data = 0}, "a"}, lost);
  for (const std::string& bytes : {png, jpeg, tiff, "P2 # a remark\n1 1 255 7"s})
    CHECK(losses(scratch.write("annotated", bytes)) == Phrases{"metadata"});
}

TEST_CASE("Any run of layers can be read", "[image files]") {
  const Scratch scratch;
  const detail::ImageReader reader(scratch.write("a.nii", NiftiSample{{1, 5}, 2304}.with("rgb1rgb2RGB3rgb4rgb5")));
  CHECK(numbers_of(reader.read(0, {1, 3})) == Numbers{'r', 'g', 'b', 'R', 'G', 'B'});
  CHECK(numbers_of(reader.read_alpha({1, 4})) == Numbers{'2', '3', '4'});
  CHECK_THROWS_WITH(reader.read(0, {3, 6}), Contains("no layers 3 to 6"));
}

TEST_CASE("A shape that a picture cannot hold is refused before the work", "[image files][pictures]") {
  const Scratch scratch;
  const auto begin = [&](const char* name, const detail::ImageWriter::Shape& shape) {
    const detail::ImageWriter writer(scratch / name, shape, nullptr);
  };
  CHECK_THROWS_WITH(begin("a.png", {{{2, 2, 2}}}), Contains("a volume"));
  CHECK_THROWS_WITH(begin("a.png", {{}, 2}), Contains("2 frames"));
  CHECK_THROWS_WITH(begin("a.jpg", {{}, 1, 2}), Contains("2 channels"));
  CHECK_THROWS_WITH(begin("a.pgm", {{}, 1, 3}), Contains(".ppm"));
  CHECK_THROWS_WITH(begin("a.ppm", {}), Contains(".pgm"));
  CHECK(std::filesystem::is_empty(scratch.folder()));
}

}  // namespace
}  // namespace selvage::testing
