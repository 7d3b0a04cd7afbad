#include <catch2/catch.hpp>
#include <cmath>

#include <selvage/compare.hpp>
#include <selvage/detail/statistics.hpp>
#include <selvage/error.hpp>
#include <selvage/noise.hpp>

namespace selvage {
namespace {

/// Element k holds k² modulo `modulus`.
Image squares_modulo(Index modulus, const Grid& grid, Index channels = 1) {
  Image image{grid, Signal(grid.elements(), channels)};
  for (Index k = 0; k < image.values.size(); ++k) image.values(k) = double(k * k % modulus);
  return image;
}

Image disturbed(Image image) {
  image.values += squares_modulo(37, image.grid, image.values.cols()).values;
  return image;
}

TEST_CASE("SSIM is scikit-image's, in colour and in a volume", "[image measures]") {
  const Image colour = squares_modulo(101, {{17, 14, 1}}, 3), volume = squares_modulo(101, {{13, 12, 15}});
  CHECK(compare(disturbed(colour), colour, {.peak = 255}).ssim == Approx(0.88574939266).epsilon(1e-9));
  CHECK(compare(disturbed(volume), volume, {.peak = 255}).ssim == Approx(0.89448162087).epsilon(1e-9));
}

TEST_CASE("an image of any size is like itself, and unlike another", "[image measures]") {
  for (const Grid& grid : {Grid{}, Grid{{2, 7, 1}}, Grid{{30, 1, 1}}, Grid{{12, 4, 3}}}) {
    Image image = squares_modulo(101, grid), brighter = image;
    brighter.values += 10;
    CHECK(compare(image, image).ssim == Approx(1));
    CHECK(compare(image, image).psnr == HUGE_VAL);
    CHECK(compare(brighter, image).ssim < 1);
    CHECK(compare(brighter, image, {.peak = 100}).psnr == Approx(20));
  }
}

TEST_CASE("SSIM keeps its digits far from zero", "[image measures]") {
  const auto raised = [](double height) {
    Image image = squares_modulo(101, {{20, 20, 1}});
    image.values += height;
    return compare(disturbed(image), image).ssim;
  };
  CHECK(raised(1e12) == Approx(raised(1e6)));
}

TEST_CASE("what either image lacks is counted, and touches no measure", "[image measures]") {
  Image reference = squares_modulo(101, {{13, 13, 13}}), result = reference;
  const Index centre = reference.grid.elements() / 2;
  result.values(centre) = reference.values(centre) = NAN;
  result.values(centre + 1) = -9999;
  reference.values(centre + 2) = HUGE_VAL;
  const ImageDifference difference = compare(result, reference, {.missing = -9999});
  CHECK(std::tie(difference.missing, difference.missing_in_one, difference.max_error) == std::tuple(3, 2, 0));
  CHECK(difference.peak == 100);
  CHECK(difference.ssim == Approx(1));
  result.values = NAN;
  CHECK_THROWS_AS(compare(result, reference), InputError);
}

TEST_CASE("a mark makes a colour missing only if every channel holds it", "[image measures]") {
  const detail::ImageStatistics found =
      detail::statistics({{{3, 1, 1}}, Signal{{0, 0, 0}, {9, 0, 0}, {50, NAN, 1}}}, 0);
  CHECK(std::tie(found.least, found.greatest, found.mean, found.missing) == std::tuple(0, 9, 3, 2));
  CHECK_THROWS_AS(detail::statistics({{{3, 1, 1}}, Signal(2, 1)}), InputError);
}

TEST_CASE("a hole in an image stays, and leaves the others' noise as it was", "[image measures]") {
  Image image{{{4, 1, 1}}, Signal{{1}, {-1}, {2}, {3}}};
  Signal expected = add_noise(image.values, {.sigma = 1});
  expected(1) = -1;
  CHECK((add_noise(image, {.sigma = 1, .missing = -1}).values == expected).all());
}

}  // namespace
}  // namespace selvage
