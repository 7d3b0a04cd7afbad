#include <selvage/detail/colour_scale.hpp>
#include <selvage/render.hpp>

#include <catch2/catch.hpp>
#include <cmath>

#include <selvage/error.hpp>

#include "scratch.hpp"

namespace selvage {
namespace {

using detail::map_colour;
using detail::Tint;

bool shows(const Picture& picture, int x, int y, const Tint& tint) {
  const std::uint8_t* rgb = &picture.rgb.at(3 * (y * picture.width + x));
  return (Tint(rgb[0], rgb[1], rgb[2]) - tint).abs().maxCoeff() <= 1;
}

/// The columns and rows of the pixels of one tint, above the scale.
Eigen::Array2Xd pixels_showing(const Picture& picture, const Tint& tint) {
  std::vector<double> places;
  for (int y = 0; y < 0.9 * picture.height; ++y) {
    for (int x = 0; x < picture.width; ++x) {
      if (shows(picture, x, y, tint)) places.insert(places.end(), {double(x), double(y)});
    }
  }
  return Eigen::Map<Eigen::Array2Xd>(places.data(), 2, std::ssize(places) / 2);
}

TEST_CASE("grey and colour are drawn as they are, and a missing pixel as neither", "[render images]") {
  const testing::Scratch scratch;
  const Image grey = read_image(scratch.write("a.pgm", "P2 2 2 15  3 5 0 15"));
  const Picture picture = render(grey, {.width = 16, .height = 16, .missing = 0});
  CHECK(shows(picture, 0, 0, Tint::Constant(51)));
  CHECK(shows(picture, 15, 7, Tint::Constant(85)));
  CHECK(shows(picture, 7, 15, {255, 0, 255}));
  CHECK(shows(render(Image{{}, Signal{{1, 0.2, 0}}}), 500, 375, {255, 51, 0}));
  CHECK(shows(render(Image{{}, Signal{{200, 20, 0}}}), 500, 375, {200, 20, 0}));
  CHECK_THROWS_AS(render(grey, {.width = 15}), InputError);
}

TEST_CASE("a reduced image is averaged", "[render images]") {
  Image stripes{{{32, 32, 1}}, Signal(32 * 32, 3)};
  for (Index k = 0; k < stripes.values.rows(); ++k) stripes.values.row(k) = k % 2 == 0 ? 0 : 200;
  CHECK(shows(render(stripes, {.width = 16, .height = 16}), 5, 5, Tint::Constant(100)));
}

TEST_CASE("a hot pixel does not wash a depth map out", "[render images]") {
  Image depth{{{10, 10, 1}}, Signal::Constant(100, 1, 1000)};
  depth.values.bottomRows(50) = 2000;
  depth.values(0) = NAN;
  depth.values(99) = 1e9;
  const Picture picture = render(depth, {.width = 100, .height = 110});
  CHECK(shows(picture, 50, 25, map_colour(0)));
  CHECK(shows(picture, 50, 75, map_colour(1)));
  CHECK(shows(picture, 5, 5, detail::missing_tint()));
}

TEST_CASE("a volume's slices are true to its voxels, and a NIfTI file's stand upright", "[render images]") {
  // A cube, with a bar along its last edge in x. Two of the slices cut the bar.
  Image volume{{{8, 8, 2}, {1, 1, 4}}, Signal::Zero(128, 1)};
  volume.values.bottomRows(16) = 1;
  const testing::Scratch scratch;
  write_image(scratch / "a.nii", volume);
  const ImageRenderOptions options{.width = 326, .height = 200};
  const Picture plain = render(volume, options), nifti = render(read_image(scratch / "a.nii"), options);

  const Eigen::Array2Xd ground = pixels_showing(plain, map_colour(0)), marks = pixels_showing(plain, map_colour(1));
  CHECK(double(ground.cols() + marks.cols()) == Approx(3 * 100 * 100).epsilon(0.01));
  CHECK(double(marks.cols()) == Approx(100 * 25 + 25 * 50).epsilon(0.01));
  CHECK(marks.row(1).mean() > ground.row(1).mean() + 20);
  CHECK(pixels_showing(nifti, map_colour(1)).row(1).mean() < ground.row(1).mean() - 20);
}

}  // namespace
}  // namespace selvage
