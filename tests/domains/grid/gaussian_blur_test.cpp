#include <catch2/catch.hpp>

#include <selvage/box.hpp>
#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/interval.hpp>
#include <selvage/sphere.hpp>

#include "grids.hpp"
#include "settings.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

const Grid small_image{{37, 29, 1}}, small_volume{{13, 11, 9}, {1, 0.7, 2.5}};

/// Offers no promise, so the filters take their plain paths.
struct PlainBox : Euclidean {
  const Signal& samples() const { return box.samples(); }
  double distance(Value p, Value q) const { return box.distance(p, q); }
  void partition(Value q, std::vector<SampleWeight>& weights) const { box.partition(q, weights); }

  Box box;
};

/// Counts the samples that are blurred, through the kernel's calls for the first element.
struct CountingBox : Box {
  using Box::Box;
  double kernel(Value p, Value q) const {
    if (p[0] == first) ++calls;
    return std::exp(-std::pow(distance(p, q), 2) / 2);
  }

  double first = 0;
  mutable Index calls = 0;
};

}  // namespace

TEST_CASE("a grid's blur is the Gaussian between mirrors, at any width", "[grid]") {
  const Grid grid = GENERATE(values<Grid>({small_image, small_volume, Grid{{300, 1, 1}}, Grid{{1, 40, 2}}, Grid{}}));
  const double sigma = GENERATE(0.0, 0.4, 1.5, 2.6, 6.0, 100.0);
  CAPTURE(grid.size, sigma);
  const Signal signal = noisy_bands(grid, 2);
  const Signal blurred = blur(gaussian_alone(grid, sigma), signal);
  CHECK(largest(blurred - (dense_gaussian(grid, sigma) * signal.matrix()).array()) < (sigma < 2.7 ? 0.1 : 0.8));
  CHECK(blurred.mean() == Approx(signal.mean()).epsilon(1e-3));
}

TEST_CASE("on a grid, the bilateral is the ordinary one, however it is summed", "[grid]") {
  const Grid grid = GENERATE(values<Grid>({small_image, small_volume}));
  const Index channels = GENERATE(1, 2, 3, 5);
  const double sigma = GENERATE(1.0, 4.0, 60.0);
  const Signal signal = noisy_bands(grid, channels);
  const Signal expected = defining_sum(dense_gaussian(grid, sigma), signal, signal, signal, gaussian(25));
  const Box box(signal, {.sigma = 25});

  for (const detail::InstructionSet set : detail::available_instruction_sets()) {
    CAPTURE(grid.size, channels, sigma, name(set));
    const UseInstructionSet use(set);
    CHECK(largest(bilateral(gaussian_alone(grid, sigma), box, signal, {.exact = true}) - expected) < 0.02);
    CHECK(rms(bilateral(gaussian_alone(grid, sigma, Summation::direct), box, signal) - expected) < 0.25);
    if (channels < 5 && sigma > 1)
      CHECK(rms(bilateral(gaussian_alone(grid, sigma, Summation::sampled), box, signal) - expected) < 1.1);
  }
}

TEST_CASE("on a grid, more samples come closer to the cross bilateral's sum", "[grid]") {
  const Signal guide = noisy_bands(small_image, 1), signal = white_noise(small_image.elements(), 4, 30);
  const Signal query = guide + 5;
  const Signal expected = defining_sum(dense_gaussian(small_image, 2), signal, guide, query, gaussian(20));
  const auto error = [&](int samples, Summation summation) {
    const Interval range(0, 300, {.sigma = 20, .samples = samples});
    return rms(cross_bilateral(gaussian_alone(small_image, 2, summation), range, signal, guide, {&query}) - expected);
  };
  CHECK(error(16, Summation::sampled) > 8 * error(61, Summation::sampled));
  CHECK(error(61, Summation::sampled) < 0.06);
  CHECK(error(2, Summation::direct) < 0.4);
}

TEST_CASE("tiles leave no trace", "[grid]") {
  // An image that is mirrored side by side has the same result in each copy, but is cut into several tiles.
  const Grid one{{96, 72, 1}}, many{{96 * 7, 72 * 5, 1}};
  const auto repeated = [&](const Signal& values) {
    const auto fold = [](Index i, Index size) { return i / size % 2 == 0 ? i % size : size - 1 - i % size; };
    return Signal(Signal::NullaryExpr(many.elements(), 1, [&](Index i, Index) {
      return values(fold(i / many.size[0], 72) * 96 + fold(i % many.size[0], 96), 0);
    }));
  };
  const Summation summation = GENERATE(Summation::direct, Summation::sampled);
  const double sigma = 3.0001 / 0.7;  // Nodes then lie three apart in both.
  const Signal signal = noisy_bands(one, 1);
  const Interval range(signal, {.sigma = 8});
  const GaussianBlur tiled(many, {.sigma = sigma, .summation = summation}, Ranks({MPI_COMM_SELF, 1, 2}));
  CHECK(largest(bilateral(tiled, range, repeated(signal)) -
                repeated(bilateral(gaussian_alone(one, sigma, summation), range, signal))) < 1e-3);
}

TEST_CASE("a range with no promises gives the same on a grid", "[grid]") {
  const Grid grid{{20, 14, 1}};
  const Signal signal = noisy_bands(grid, 3);
  const PlainBox plain{{}, Box(signal, {.sigma = 40})};
  const GaussianBlur sampled = gaussian_alone(grid, 3, Summation::sampled);
  CHECK(largest(bilateral(sampled, plain, signal) - bilateral(sampled, plain.box, signal)) < 1e-3);
  CHECK(largest(bilateral(sampled, plain, signal, {.exact = true}) -
                bilateral(sampled, plain.box, signal, {.exact = true})) < 1e-3);
}

TEST_CASE("normals on a grid are filtered on the sphere", "[grid]") {
  const Signal normals = creased_normals({small_image.size[0], small_image.size[1]}, 0.1);
  const Signal unit = defining_sum(dense_gaussian(small_image, 3), normals, normals, normals, gaussian(0.4));
  const GaussianBlur heat = gaussian_alone(small_image, 3, GENERATE(Summation::direct, Summation::sampled));
  CHECK(rms(bilateral(heat, Sphere({.sigma = 0.4}), normals) - unit.matrix().rowwise().normalized().array()) < 3e-3);
}

TEST_CASE("only the samples near the colours are blurred", "[grid]") {
  const Grid grid{{16, 12, 1}};
  Signal signal = white_noise(grid.elements(), 3, 3) + 100;
  signal.row(5) = 0;
  signal.row(6) = 255;
  CountingBox box(signal, {.sigma = 25});
  box.first = signal(0, 0);
  bilateral(gaussian_alone(grid, 3, Summation::sampled), box, signal);
  CHECK(box.samples().rows() == 12 * 12 * 12);
  CHECK(box.calls > 0);
  CHECK(box.calls <= 4 * 30);
}

TEST_CASE("the cost model sums small kernels directly, and samples large ones", "[grid]") {
  const Grid grid{{200, 200, 1}};
  const auto solver = [&](Index channels, double sigma) {
    const Signal signal = noisy_bands(grid, channels);
    const GaussianBlur heat = gaussian_alone(grid, sigma);
    bilateral(heat, Box(signal, {.sigma = 25}), signal);
    return heat.solver();
  };
  CHECK(solver(1, 1.5) == "direct");
  CHECK(solver(1, 8) == "sampled");
  CHECK(solver(3, 4) == "direct");
  CHECK(solver(3, 30) == "sampled");
}

TEST_CASE("on a grid, missing values never spread, and are filled on request", "[grid]") {
  const Summation summation = GENERATE(Summation::direct, Summation::sampled);
  const GaussianBlur heat = gaussian_alone(small_image, 3, summation);
  const Signal guide = 100 * step_edge({small_image.size[0], small_image.size[1]});
  Signal signal = guide / 10 + 1;
  for (Index x = 3; x < signal.rows(); x += 5) signal(x, 0) = NAN;
  const Interval range(guide, {.sigma = 5});
  const Signal kept = cross_bilateral(heat, range, signal, guide);
  CHECK((kept.isNaN() == signal.isNaN()).all());
  CHECK(largest(signal.isNaN().select(0, kept - signal)) < 1e-4);
  CHECK(largest(cross_bilateral(heat, range, signal, guide, {.fill = true}) - (guide / 10 + 1)) < 1e-4);

  const Signal nothing = Signal::Constant(signal.rows(), 1, NAN);
  CHECK(bilateral(heat, Interval(0, 100, {.sigma = 1}), nothing, {.fill = true}).isNaN().all());
  CHECK(mean_shift(heat, range, nothing).isNaN().all());
}

TEST_CASE("a hot pixel changes nothing else, and a scale scales the result", "[grid]") {
  const Index channels = GENERATE(1, 3);
  const GaussianBlur heat = gaussian_alone(small_image, 3, GENERATE(Summation::direct, Summation::sampled));
  const auto filter = [&](const Signal& values, double sigma) {
    return bilateral(heat, Box(values, {.sigma = sigma}), values);
  };
  Signal signal = noisy_bands(small_image, channels), hot = signal;
  signal.row(400) = 1e4;
  hot.row(400) = 3e30;
  Signal result = filter(hot, 25);
  CHECK(result(400, 0) == Approx(3e30));
  result.row(400) = 1e4;
  CHECK(largest(result - filter(signal, 25)) < 0.01);
  for (const double scale : {1e-200, 1e200}) CHECK(largest(filter(signal * scale, 25 * scale) / scale - result) < 0.01);
}

TEST_CASE("mean shift on a grid reaches the modes of the defining sum", "[grid]") {
  const Index channels = GENERATE(1, 3);
  const Grid grid{{24, 20, 1}};
  const Signal signal = noisy_bands(grid, channels, 5);
  const Eigen::MatrixXd weights = dense_gaussian(grid, 3);
  Signal modes = signal;
  for (int k = 0; k < 12; ++k) modes = defining_sum(weights, signal, signal, modes, gaussian(12));
  const Box box(signal, {.sigma = 12, .samples = channels == 1 ? 80 : 40});
  const auto error = [&](Summation summation, bool exact) {
    MeanShiftReport report;
    const Signal found = mean_shift(gaussian_alone(grid, 3, summation), box, signal, {12, 0, exact, &report});
    CHECK(report.mean_iterations > 6);
    return rms(found - modes);
  };
  CHECK(error(Summation::automatic, true) < 0.01);
  CHECK(error(Summation::direct, false) < 0.2);
  CHECK(error(Summation::sampled, false) < 0.3);
}

TEST_CASE("mean shift goes on past the samples that any value began near", "[grid]") {
  // Two values, evenly mixed and less than two sigmas apart, have one mode between them.
  const Grid grid{{32, 32, 1}};
  const Signal signal = Signal::NullaryExpr(1024, 1, [](Index x, Index) { return double((x + x / 32) % 2); });
  const Interval range(0, 1, {.sigma = 0.8, .samples = 200});
  CHECK(largest(mean_shift(gaussian_alone(grid, 4, Summation::sampled), range, signal) - 0.5) < 0.02);
}

TEST_CASE("a grid's parts and groups give what one rank gives", "[mpi][parts][grid]") {
  const Grid grid = GENERATE(values<Grid>({Grid{{70, 45, 1}}, Grid{{19, 14, 23}, {1, 1, 0.8}}, Grid{{40, 2, 1}}}));
  const Summation summation = GENERATE(Summation::direct, Summation::sampled, Summation::automatic);
  const Signal signal = noisy_bands(grid, 1), colour = noisy_bands(grid, 3, 4);
  const auto results = [&](const Ranks& ranks) {
    const GaussianBlur heat(grid, {.sigma = 2.6, .summation = summation}, ranks);
    const Signal own = slab_of(signal, grid, ranks), guide = slab_of(colour, grid, ranks);
    Signal all(own.rows(), 3);
    all.col(0) = cross_bilateral(heat, Box(guide, {.sigma = 60}, ranks), own, guide);
    all.col(1) = mean_shift(heat, Interval(own, {.sigma = 9}, ranks), own, {.iterations = 4, .tolerance = 0});
    all.col(2) = blur(heat, own);
    return all;
  };
  const Signal expected = results(Ranks::solo());
  for (int parts = 1; parts <= world_size(); ++parts) {
    if (world_size() % parts != 0) continue;
    CAPTURE(grid.size, summation, parts);
    const Ranks ranks({.parts = parts});
    CHECK(largest(detail::all_gather(results(ranks), ranks.across_parts()) - expected) < 0.01);
  }
}

TEST_CASE("parts agree on the samples where those are few among many", "[mpi][parts][grid]") {
  const Ranks ranks({.parts = world_size()});
  const Signal colours = noisy_bands(small_image, 3, 2), own = slab_of(colours, small_image, ranks);
  const Signal whole = Box(colours, {.sigma = 1}).samples(), shared = Box(own, {.sigma = 1}, ranks).samples();
  CHECK(whole.rows() < 4 * colours.rows());
  CHECK((shared.rows() == whole.rows() && (shared == whole).all()));
}

TEST_CASE("a hole is filled only where a thousandth of the weight reaches it", "[grid]") {
  Signal signal = Signal::Constant(40, 1, NAN);
  signal.topRows(10) = 7;
  const Signal guide = Signal::Zero(40, 1);
  const Signal filled = cross_bilateral(gaussian_alone({{40, 1, 1}}, 2), Interval(guide, {.sigma = 1}), signal, guide,
                                        {.exact = true, .fill = true});
  CHECK(largest(filled.topRows(16) - 7) < 1e-9);
  CHECK(filled.bottomRows(24).isNaN().all());
}

TEST_CASE("small values keep their digits beside a wide field of large ones", "[grid]") {
  const Grid grid{{64, 12, 1}};
  const Signal noise = white_noise(grid.elements(), 1, 0.01);
  const Signal dark = Signal::NullaryExpr(grid.elements(), 1, [](Index x, Index) { return x % 64 < 60 ? 0.0 : 1.0; });
  for (const double spread : {1.0, 1e6}) {
    const Signal signal = dark * noise + (1 - dark) * (1e9 + spread * noise);
    const Signal expected = defining_sum(dense_gaussian(grid, 2), signal, signal, signal, gaussian(0.02));
    const Interval range = spread == 1 ? Interval(signal, {.sigma = 0.02}) : Interval(0, 0, {.sigma = 0.02});
    const Signal error = bilateral(gaussian_alone(grid, 2), range, signal, {.exact = true}) - expected;
    CHECK(largest(spread == 1 ? error : dark * error) < 1e-5);
  }
  const Signal spike = dark * noise + 1e30 * (noise == noise.maxCoeff()).cast<double>();
  CHECK(blur(gaussian_alone(grid, 1), spike).sum() == Approx(1e30).epsilon(1e-3));
  CHECK(rms(bilateral(gaussian_alone(grid, 2), Interval(noise, {.sigma = 1e50}), noise) -
            blur(gaussian_alone(grid, 2), noise)) < 2e-4);
}

TEST_CASE("a grid or a sigma that makes no sense is refused", "[grid]") {
  CHECK_THROWS_AS(gaussian_alone({{4, 0, 1}}, 1), InputError);
  CHECK_THROWS_AS(gaussian_alone({{4, 4, 1}, {1, -1, 1}}, 1), InputError);
  CHECK_THROWS_AS(gaussian_alone(small_image, NAN), InputError);
  CHECK_THROWS_AS(blur(gaussian_alone(small_image, 1), Signal::Zero(5, 1)), InputError);
}
