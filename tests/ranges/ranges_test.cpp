#include <catch2/catch.hpp>

#include <selvage/box.hpp>
#include <selvage/detail/range_view.hpp>
#include <selvage/error.hpp>
#include <selvage/interval.hpp>
#include <selvage/sphere.hpp>

#include "domains.hpp"

using namespace selvage;
using namespace selvage::testing;
using Catch::Contains;

static_assert(Range<Box> && Range<Interval> && Range<Sphere> && Space<Directions> && !Range<Euclidean>);

namespace {

/// Σ φᵢ(q) pᵢ for each row q of `queries`, after a check that the φ are a partition of unity there.
template <Range R>
Signal interpolate_samples(const R& range, const Signal& queries) {
  Signal result = Signal::Zero(queries.rows(), queries.cols());
  Signal totals = Signal::Zero(queries.rows(), 1);
  double least = 0;
  for (Index x = 0; x < queries.rows(); ++x) {
    std::vector<SampleWeight> weights;
    range.partition(detail::row(queries, x), weights);
    for (const auto& [sample, weight] : weights) {
      result.row(x) += weight * range.samples().row(sample);
      totals(x, 0) += weight;
      least = std::min(least, weight);
    }
  }
  CHECK(largest(totals - 1) < 1e-12);
  CHECK(least == 0);
  return result;
}

}  // namespace

TEST_CASE("an interval's hats reproduce straight lines, and hold still beyond its ends", "[ranges]") {
  const Signal queries = white_noise(500, 1, 2);
  CHECK(largest(interpolate_samples(Interval(-1, 3, {.sigma = 0.3}), queries) - queries.max(-1).min(3)) < 1e-12);
  CHECK(largest(interpolate_samples(Interval(queries, {.sigma = 0.01}), queries) - queries) < 1e-12);
}

TEST_CASE("an interval's samples follow from sigma, and an outlier costs few", "[ranges]") {
  Signal values = Eigen::ArrayXd::LinSpaced(1000, 0, 1);
  CHECK(Interval(values, {.sigma = 0.1}).samples().rows() == 24);
  CHECK(Interval(values, {.sigma = 0.1, .samples = 7}).samples().rows() == 7);
  values(3, 0) = 1e9;
  CHECK(Interval(values, {.sigma = 0.1}).samples().rows() <= 28);
  CHECK(Interval(Signal::Ones(9, 1), {.sigma = 0.1}).samples().rows() == 1);

  CHECK_THROWS_WITH(Interval(white_noise(9000, 1), {.sigma = 1e-7}), Contains("use a larger one"));
  CHECK_THROWS_AS(Interval(0, 1, {.sigma = 0}), InputError);
  CHECK_THROWS_AS(Interval(1, 0, {.sigma = 1}), InputError);
}

TEST_CASE("hats on a polyhedron reproduce every direction, its own corners too", "[ranges]") {
  const int count = GENERATE(4, 5, 6, 7, 8, 12, 26, 42, 56, 98, 100, 162, 386, 2000);
  CAPTURE(count);
  const Sphere sphere({.sigma = 0.3, .samples = count, .partition = SpherePartition::hats});
  REQUIRE(sphere.samples().rows() == count);
  const Signal queries = white_noise(2000, 3).matrix().rowwise().normalized();
  CHECK(largest(interpolate_samples(sphere, queries).matrix().rowwise().normalized().array() - queries) < 1e-9);
  CHECK(largest(interpolate_samples(sphere, sphere.samples()) - sphere.samples()) < 1e-9);
}

TEST_CASE("the smooth partition is the normalised von Mises-Fisher kernels", "[ranges]") {
  const int count = GENERATE(4, 48, 333, 3000);
  const Sphere sphere({.sigma = 0.3, .samples = count});
  const Signal queries = white_noise(300, 3).matrix().rowwise().normalized();
  const double width = sphere.partition_width() * 0.3;
  const Eigen::ArrayXXd kernels =
      (((queries.matrix() * sphere.samples().matrix().transpose()).array() - 1) / (width * width)).exp();
  const Eigen::MatrixXd expected = (kernels.colwise() / kernels.rowwise().sum()).matrix() * sphere.samples().matrix();
  CHECK(largest(interpolate_samples(sphere, queries) - expected.array()) < 1e-5);
}

TEST_CASE("a sphere's samples follow from sigma", "[ranges]") {
  CHECK(Sphere({.sigma = 0.5}).samples().rows() == 64);
  CHECK(Sphere({.sigma = 0.25}).samples().rows() == 208);
  CHECK_THROWS_WITH(Sphere({.sigma = 0.001}), Contains("use 0.04 or more"));
  CHECK_THROWS_AS(Sphere({.sigma = 0.3, .samples = 3}), InputError);
}

TEST_CASE("a box's simplices reproduce every value, in any dimension", "[ranges]") {
  const Index channels = GENERATE(1, 2, 3, 4, 7);
  const double sigma = GENERATE(0.08, 1.0);
  CAPTURE(channels, sigma);
  Signal values = white_noise(400, channels);
  values.col(channels / 2) = values.col(0);
  const Box box(values, {.sigma = sigma});
  CHECK(largest(interpolate_samples(box, values) - values) < 1e-9);
  CHECK(box.simplex_size() == channels + 1);
}

TEST_CASE("a box's samples follow from the data", "[ranges]") {
  Signal colours = (white_noise(3000, 3, 100) + 128).max(0).min(255);
  CHECK(Box(colours, {.sigma = 51}).samples().rows() == 6 * 6 * 6);
  CHECK(Box(colours, {.sigma = 51, .samples = 4}).samples().rows() == 4 * 4 * 4);
  CHECK(Box(colours, {.sigma = 0.5}).samples().rows() <= 4 * 3000 + 1);
  colours.col(1) = 7;
  CHECK(Box(colours, {.sigma = 51}).samples().rows() == 6 * 6);
  colours.row(0) = 1e20;
  CHECK(Box(colours, {.sigma = 51}).samples().rows() <= 10 * 10 * 5);

  CHECK(Box(Signal::Ones(5, 200), {.sigma = 1}).samples().rows() == 1);
  CHECK_THROWS_WITH(Box(white_noise(50, 200), {.sigma = 1}), Contains("use a larger one"));
  CHECK_THROWS_AS(Box(colours, {.sigma = -1}), InputError);
}
