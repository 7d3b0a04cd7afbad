#include <catch2/catch.hpp>
#include <cmath>

#include "arrays.hpp"

namespace selvage::testing {
namespace {

using Catch::Contains;
using detail::NumberType;
using detail::read_file;

TEST_CASE("Scaled NIfTI comes back byte for byte, in either order, compressed or not", "[image files]") {
  const Scratch scratch;
  const auto order = GENERATE(std::endian::little, std::endian::big);
  const auto [code, type] = GENERATE(std::pair(4, NumberType::int16), std::pair(64, NumberType::float64));
  Numbers stored = counting(48);
  for (double& number : stored) number = number * 1234.1 - 30000;
  const std::string bytes =
      NiftiSample{{3, 2, 2, 2, 2}, code, {1, 0.5, -2, 0}, {0.3, 1e5}, order}.with(packed(stored, type, order));
  const Image image = read_image(scratch.write("a.nii", bytes));
  CHECK(image.grid.spacing == std::array{0.5, 2.0, 1.0});
  CHECK(image.frames == 2);
  CHECK(image.values(0, 1) == Approx(1e5 + 0.3 * nearest_in(type, stored[24])));
  CHECK(losses_in_writing(scratch / "b.NII.GZ", image).empty());
  CHECK(read_file(scratch / "b.NII.GZ").starts_with("\x1f\x8b"));
  write_image(scratch / "c.nii", read_image(scratch / "b.NII.GZ"));
  CHECK(read_file(scratch / "c.nii") == bytes);
}

TEST_CASE("Integers round and clamp, and say so", "[image files]") {
  const Scratch scratch;
  Image image = read_image(
      scratch.write("a.nii", NiftiSample{.lengths = {3, 2}, .datatype = 2, .scaling = {NAN, 7}}.with("123456")));
  CHECK(image.values(0) == '1');
  image.values = column_of({-3, 0.49, 0.5, 255.4, 300, NAN});
  CHECK(losses_in_writing(scratch / "a.nii", image) ==
        Phrases{"values out of range (2 clamped)", "NaN (1 stored as 0)"});
  CHECK(numbers_of(read_image(scratch / "a.nii").values) == Numbers{0, 0, 1, 255, 255, 0});
}

TEST_CASE("A finer NIfTI covers the same extent, and repeats alpha", "[image files]") {
  const Scratch scratch;
  Image image =
      read_image(scratch.write("a.nii", NiftiSample{{2, 1, 2}, 2304, {-1, 2, 4, 8}}.with("rgb1rgb2rgb3rgb4")));
  CHECK(numbers_of(image.values.topRows(1)) == Numbers{'r', 'g', 'b'});
  image.grid = {{4, 1, 4}, {1, 4, 4}};
  image.values = Signal::Constant(16, 3, '.');
  write_image(scratch / "b.nii", image);
  const std::string bytes = read_file(scratch / "b.nii");
  CHECK(read_image(scratch / "b.nii").grid.spacing == image.grid.spacing);
  CHECK(bytes.substr(268, 12) == packed({10.5, 20, 32}, NumberType::float32));
  CHECK(bytes.substr(280, 48) == packed({-1, 0, 0, 10.5, 0, -4, 0, 20, 0, 0, -4, 32}, NumberType::float32));
  CHECK(bytes.substr(368) == "...1...1...2...2...1...1...2...2...3...3...4...4...3...3...4...4");
}

TEST_CASE("A long axis makes a NIfTI-2", "[image files]") {
  const Scratch scratch;
  const Image image{{{40000, 1, 1}, {0.1, 1, 1}}, column_of(counting(40000))};
  write_image(scratch / "a.nii", image);
  const Image back = read_image(scratch / "a.nii");
  CHECK(back.grid.spacing == image.grid.spacing);
  CHECK((back.values == image.values).all());
}

TEST_CASE("Damaged and unsupported NIfTI is refused when it is opened", "[image files]") {
  const Scratch scratch;
  const auto open = [&](const std::string& bytes) { detail::ImageReader(scratch.write("a.nii", bytes)).header(); };
  const std::string whole = NiftiSample{{2, 2}}.with("12345678");
  write_image(scratch / "b.nii.gz", read_image(scratch.write("b.nii", whole)));
  std::string gzip = read_file(scratch / "b.nii.gz");
  for (const std::string& bytes : {whole, gzip}) {
    for (std::size_t size = 0; size < bytes.size(); ++size) CHECK_THROWS_AS(open(bytes.substr(0, size)), InputError);
  }
  CHECK_NOTHROW(open(gzip + gzip + std::string(9, '\0')));
  gzip[gzip.size() - 6] ^= 1;
  CHECK_THROWS_WITH(open(gzip), Contains("damaged"));
  CHECK_THROWS_WITH(open(NiftiSample{{1000, 1000, 1000}}.with("")), Contains("2000000368") && Contains("has 368"));
  CHECK_THROWS_WITH(open(NiftiSample{{2, 0}}.with("")), Contains("empty"));
  CHECK_THROWS_WITH(open(NiftiSample{{1, 1}, 32}.with("12345678")), Contains("complex"));
  CHECK_THROWS_WITH(open(std::string(whole).replace(344, 3, "ni1")), Contains("pair"));

  // A gzip file of one stored block, which holds only the header.
  const std::string block = "\x1f\x8b\x08" + std::string(7, '\0') + "\x01\x70\x01\x8f\xfe";
  const std::string header = NiftiSample{{30000, 30000, 30000}}.with("");
  CHECK_THROWS_WITH(open(block + header), Contains("54000000000368") && Contains("inflates to 368"));
}

TEST_CASE("Other programs' NIfTI files keep their bytes", "[image files][shared]") {
  const auto folder = std::filesystem::path(SELVAGE_SHARED_DATA) / "formats/nifti";
  if (!is_directory(folder)) {
    WARN("skipped: " << folder << " is missing");
    return;
  }
  const Scratch scratch;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    INFO(entry.path());
    const Image image = read_image(entry.path());
    CHECK(losses_in_writing(scratch / "a.nii", image).empty());
    const Signal back = read_image(scratch / "a.nii").values;
    CHECK((back == image.values || (back.isNaN() && image.values.isNaN())).all());
    if (entry.path().extension() == ".nii") CHECK((read_file(scratch / "a.nii") == read_file(entry.path())));
  }
}

}  // namespace
}  // namespace selvage::testing
