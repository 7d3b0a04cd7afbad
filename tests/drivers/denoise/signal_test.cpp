#include <catch2/catch.hpp>

#include <numeric>

#include <selvage/detail/quantile.hpp>
#include <selvage/detail/signal_denoiser.hpp>
#include <selvage/graph.hpp>

#include "domains.hpp"
#include "drivers/denoise/signal/lane_diffusion.hpp"
#include "drivers/denoise/signal/statistics.hpp"
#include "settings.hpp"

namespace selvage::detail::signal_denoising {
namespace {

using testing::largest;
using testing::rms;
using testing::white_noise;

/// The nearest neighbours among random points.
struct Sensors {
  explicit Sensors(Index count)
      : places(white_noise(count, 2, 1, 9)), laplacian(graph_laplacian(knn_graph(places, 6))) {}

  DenoisedSignal denoised(const Signal& values, const SignalDenoising& settings = {},
                          const Ranks& ranks = Ranks::solo(2)) const {
    return denoise_signal(laplacian, values, settings, ranks, {});
  }

  /// The share of the error that is left.
  double left(const Signal& clean, const Signal& noisy) const {
    return rms(denoised(noisy).values - clean) / rms(noisy - clean);
  }

  Signal steps() const { return (places.col(0) > 0.3).cast<double>() - 2 * (places.col(1) > 0.5).cast<double>(); }

  /// A wave that travels along x, and a jump at each step 100 + 200 k.
  Signal series(Index length) const {
    return Signal::NullaryExpr(places.rows(), length, [&](Index x, Index t) {
      return 2 * std::sin(places(x, 0) + double(t) / 9) + places(x, 1) * double((t + 100) / 200 % 2);
    });
  }

  Signal places;
  Laplacian laplacian;
};

Signal with_noise(const Signal& clean, double sigma) { return clean + white_noise(clean.rows(), clean.cols(), sigma); }

/// Hides about one value in six.
Signal with_gaps(const Signal& values) {
  return (white_noise(values.rows(), values.cols(), 1, 4) > 1).select(NAN, values);
}

/// By Knuth's method, which is the same in every standard library.
Signal poisson_counts(const Signal& means) {
  std::mt19937 random(2);
  return means.unaryExpr([&](double mean) {
    double count = -1;
    for (double product = 1; product > std::exp(-mean); ++count) product *= double(random()) / std::mt19937::max();
    return count;
  });
}

}  // namespace

TEMPLATE_TEST_CASE("each lane of the diffusion solves its own weighted heat step", "[signal]", Lanes, FourLanes) {
  constexpr int width = LaneDiffusion<TestType>::width;
  const testing::UseInstructionSet set(GENERATE(InstructionSet::baseline, instruction_set()));
  EdgeBatches edges(1);
  for (const Edge& edge : Sensors(60).laplacian.edges) edges[0].push_back({int(edge.a), int(edge.b), edge.weight});
  AdjacencyLists lists(edges, 60, Ranks::solo());
  lists.merge_repeats([](std::span<const double> weights) { return std::abs(weights[0]); });
  const SignalGraph graph(lists, Ranks::solo());
  const Signal values = white_noise(60, width);
  const auto mass_at = [](Index i) { return i % 4 == 0 ? 0.5F : 1; };
  TestType time, sensitivity, tolerance;
  for (int lane = 0; lane < width; ++lane) {
    std::tie(time[lane], sensitivity[lane], tolerance[lane]) =
        std::tuple(float(1 + lane * lane), float(lane % 3), 1e-6F);
  }
  LaneDiffusion<TestType> diffusion(graph, 1);
  diffusion.start([&](Index i, TestType& signal, TestType& mass, TestType& variance) {
    std::ranges::copy(values.row(i), signal.begin());
    mass.fill(mass_at(i));
    variance.fill(2);
  });
  diffusion.reweight(time, sensitivity);
  diffusion.solve(tolerance);
  for (int lane = 0; lane < width; ++lane) {
    Laplacian plain{Eigen::ArrayXd(60), {}};
    for (Index i = 0; i < 60; ++i) {
      plain.masses[i] = mass_at(i);
      graph.for_neighbours(i, [&](int j, float weight) {
        const double q = sensitivity[lane] * std::pow(values(i, lane) - values(j, lane), 2) / 2;
        if (j < i) plain.edges.push_back({i, j, weight * time[lane] / ((1 + time[lane] * q) * (1 + 2 * q))});
      });
    }
    const Signal expected = testing::dense_heat(plain, std::sqrt(2)).lazyProduct(values.col(lane).matrix());
    const Signal found =
        Signal::NullaryExpr(60, 1, [&](Index i, Index) { return values(i, lane) + diffusion.change(i)[lane]; });
    CHECK(largest(found - expected) < 1e-3);
  }
}

TEST_CASE("steps and smooth signals are denoised, at any scale, and their noise is found", "[signal]") {
  const Sensors sensors(2000);
  const Signal steps = sensors.steps(), smooth = sensors.places.col(0).sin(), noisy = with_noise(steps, 0.2);
  CHECK(sensors.left(steps, noisy) < 0.2);
  CHECK(sensors.left(smooth, with_noise(smooth, 0.3)) < 0.35);
  const DenoisedSignal found = sensors.denoised(noisy);
  CHECK(found.noise == Approx(0.2).epsilon(0.07));
  for (const double scale : {1e-200, 1e200})
    CHECK(rms(sensors.denoised(scale * (noisy + 1e6)).values / scale - 1e6 - found.values) < 0.005);
}

TEST_CASE("what has no noise is not changed", "[signal]") {
  const Sensors sensors(2000);
  const Signal labels = (3 * sensors.places.col(0)).floor(), numbers = Eigen::ArrayXd::LinSpaced(2000, 1, 2000);
  for (const Signal& clean :
       {sensors.steps(), labels, Signal((sensors.steps() > 0).cast<double>()), numbers, sensors.series(50)})
    CHECK(largest(sensors.denoised(clean).values - clean) == 0);
  CHECK(sensors.denoised(numbers).unrelated == 1);

  Signal walk = white_noise(20'000, 1);
  std::partial_sum(walk.data(), walk.data() + walk.size(), walk.data());
  CHECK(denoise_signal(testing::Lattice{20'000, 1}.laplacian(), walk, {}, Ranks::solo(), {}).noise == 0);

  const auto right = sensors.places.col(0) > -0.5;
  const Signal half = right.select(with_noise(sensors.steps(), 0.2), sensors.steps()),
               error = sensors.denoised(half).values - sensors.steps();
  CHECK(largest((sensors.places.col(0) < -1).select(error, 0)) == 0);
  CHECK(rms(error) < 0.55 * rms(half - sensors.steps()));
}

TEST_CASE("a series is told from a table, and both gain from their columns", "[signal]") {
  const Sensors sensors(40);
  const Signal clean = sensors.series(500), noisy = with_noise(clean, 0.5);
  const DenoisedSignal series = sensors.denoised(noisy);
  CHECK(series.series);
  CHECK(rms(series.values - clean) < 0.15);

  std::vector<int> shuffled(500);
  for (int t = 0; t < 500; ++t) shuffled[t] = t;
  std::ranges::sort(shuffled, {}, [keys = white_noise(500, 1, 1, 5)](int t) { return keys(t, 0); });
  const DenoisedSignal table = sensors.denoised(noisy(Eigen::all, shuffled));
  CHECK(!table.series);
  CHECK(rms(table.values - clean(Eigen::all, shuffled)) < 0.2);
}

TEST_CASE("counts that are mostly zero are denoised, and stay positive", "[signal]") {
  const Sensors sensors(800);
  const Signal loadings = white_noise(2, 40, 0.5), sizes = white_noise(800, 1, 0.3, 3).exp();
  const Signal genes =
      (sensors.places.sin().matrix().lazyProduct(loadings.matrix()).array() - 1.5).exp().colwise() * sizes.col(0);
  for (const Signal& means : {Signal(0.1 + 0.8 * (sensors.places.col(0) > 0).cast<double>()), genes}) {
    const Signal counts = poisson_counts(means);
    const DenoisedSignal found = sensors.denoised(counts);
    CHECK(found.counts);
    CHECK(found.values.minCoeff() >= 0);
    CHECK(rms(found.values - means) < 0.35 * rms(counts - means));
  }
}

TEST_CASE("gaps stay gaps, unless they are filled, which can leave the known values alone", "[signal]") {
  const Sensors sensors(40);
  const Signal clean = sensors.series(300);
  // One long gap's error varies much with the random probes, so it takes its turn on every node.
  Eigen::Array<double, 40, 3> errors;
  for (Index node = 0; node < errors.rows(); ++node) {
    Signal gappy = with_gaps(with_noise(clean, 0.1));
    gappy.block(node, 20, 1, 50) = NAN;
    gappy.col(7) = NAN;
    if (node == 3) CHECK((sensors.denoised(gappy).values.isNaN() == gappy.isNaN()).all());
    const Signal filled = sensors.denoised(gappy, {.strength = 0, .fill = true}).values;
    CHECK((gappy.isNaN() || filled == gappy).all());
    errors.row(node) << rms(filled - clean), rms((filled - clean).block(node, 20, 1, 50)),
        rms(sensors.denoised(gappy, {.fill = true}).values - clean);
  }
  CHECK(errors.col(0).mean() < 0.11);
  // Linear interpolation would miss most of a wave.
  CHECK(errors.col(1).mean() < 0.6);
  CHECK(errors.col(2).mean() < 0.06);

  const Laplacian apart{Eigen::ArrayXd::Ones(5), {{0, 1, 1}, {1, 2, 1}, {3, 4, 1}}};
  const Signal found =
      denoise_signal(apart, Signal{{1}, {NAN}, {2}, {NAN}, {NAN}}, {.fill = true}, Ranks::solo(), {}).values;
  CHECK(found(1, 0) == Approx(1.5));
  CHECK(found.bottomRows(2).isNaN().all());
}

TEST_CASE("the denoised signal is the same on any ranks and threads", "[signal][mpi]") {
  const Sensors sensors(210);
  const Signal noisy = with_gaps(with_noise(sensors.series(110), 0.5));
  const Signal alone = sensors.denoised(noisy, {.fill = true}, Ranks::solo()).values;
  const Ranks ranks({.threads = 2});
  const Signal shared = sensors.denoised(noisy, {.fill = true}, ranks).values;
  if (ranks.rank() == 0) CHECK(largest(shared - alone) == 0);
}

TEMPLATE_TEST_CASE("radix selection finds the quantiles that sorting does", "", float, double) {
  const Signal numbers = white_noise(50'000, 1, 100).max(-30);
  std::vector<TestType> values(numbers.data(), numbers.data() + numbers.size());
  for (const double share : {0.0, 0.3, 0.4, 0.5, 0.98, 1.0})
    CHECK(exact_quantile(values, share, MPI_COMM_NULL) == quantile_of(values, share));
}

}  // namespace selvage::detail::signal_denoising
