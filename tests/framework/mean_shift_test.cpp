#include <catch2/catch.hpp>

#include <selvage/box.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/interval.hpp>
#include <selvage/partition.hpp>
#include <selvage/sphere.hpp>

#include "domains.hpp"
#include "settings.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

struct Climb {
  Lattice lattice{12, 10};
  Laplacian laplacian = uneven(lattice.laplacian());
  HeatStep heat{laplacian, {.sigma = 2.5, .tolerance = 1e-6}};
  Eigen::MatrixXd dense = dense_heat(laplacian, 2.5);
  Signal scalar = step_edge(lattice) + white_noise(lattice.size(), 1, 0.12);
  Signal normals = creased_normals(lattice, 0.15);

  /// The paper's local histogram of `signal`, read at `at`.
  Eigen::ArrayXd density(const Signal& signal, const Signal& at, double sigma) const {
    Eigen::ArrayXd result = Eigen::ArrayXd::Zero(signal.rows());
    for (Index x = 0; x < signal.rows(); ++x) {
      for (Index y = 0; y < signal.rows(); ++y)
        result[x] += dense(x, y) * gaussian(sigma)((at.row(x) - signal.row(y)).matrix().norm());
    }
    return result;
  }

  template <Range R>
  void check_climbs(const R& range, const Signal& signal, double sigma) const {
    const Eigen::ArrayXd start = density(signal, signal, sigma);
    Eigen::ArrayXd before = start;
    for (int steps = 1; steps <= 6; ++steps) {
      const Signal iterate = mean_shift(heat, range, signal, {.iterations = steps, .tolerance = 0, .exact = true});
      const Eigen::ArrayXd after = density(signal, iterate, sigma);
      CHECK((after - before).minCoeff() > -1e-8);
      CHECK((after - before).mean() > 0);
      before = after;
    }
    CHECK((before / start).mean() > 1.1);
  }
};

}  // namespace

TEST_CASE_METHOD(Climb, "each exact mean-shift step climbs the local density", "[mpi][mean-shift]") {
  check_climbs(Interval(scalar, {.sigma = 0.15}), scalar, 0.15);
  check_climbs(Sphere({.sigma = 0.25}), normals, 0.25);
}

TEST_CASE_METHOD(Climb, "sampled mean shift converges to the mode that the exact one finds", "[mpi][mean-shift]") {
  const MeanShiftOptions fine{.tolerance = 1e-5}, exact{.tolerance = 1e-5, .exact = true};
  const Signal modes = mean_shift(heat, Interval(scalar, {.sigma = 0.2}), scalar, exact);
  CHECK(largest(defining_sum(dense, scalar, scalar, modes, gaussian(0.2)) - modes) < 2e-5);
  const auto error = [&](int samples) {
    return largest(mean_shift(heat, Interval(scalar, {.sigma = 0.2, .samples = samples}), scalar, fine) - modes);
  };
  CHECK(error(48) < error(12) / 5);
  CHECK(error(200) < 1e-4);

  const SpherePartition partition = GENERATE(SpherePartition::smooth, SpherePartition::hats);
  const Signal directions = mean_shift(heat, Sphere({.sigma = 0.35}), normals, exact);
  const auto turn = [&](int samples) {
    return largest(
        mean_shift(heat, Sphere({.sigma = 0.35, .samples = samples, .partition = partition}), normals, fine) -
        directions);
  };
  CHECK(turn(1002) < turn(98) / 4);
  CHECK(turn(1002) < 2e-3);
}

TEST_CASE_METHOD(Climb, "one step of mean shift is the bilateral, and more steps clean better", "[mpi][mean-shift]") {
  const Interval range(scalar, {.sigma = 0.15});
  const Signal once = bilateral(heat, range, scalar);
  MeanShiftReport report;
  CHECK(largest(mean_shift(heat, range, scalar, {.iterations = 1, .report = &report}) - once) < 1e-6);
  CHECK(report.unconverged > 100);

  CHECK(rms(mean_shift(heat, range, scalar, {.report = &report}) - step_edge(lattice)) <
        0.7 * rms(once - step_edge(lattice)));
  CHECK(report.unconverged == 0);
  CHECK(report.mean_iterations > 2);
}

TEST_CASE_METHOD(Climb, "mean shift stays on the sphere, and leaves what is missing", "[mpi][mean-shift]") {
  normals(7, 1) = NAN;
  const Signal result = mean_shift(heat, Sphere({.sigma = 0.3}), normals, {.exact = GENERATE(false, true)});
  CHECK(std::isnan(result(7, 1)));
  CHECK(((result.matrix().rowwise().norm().array() - 1).abs() < 1e-12).count() == lattice.size() - 1);
}

TEST_CASE("with thousands of samples, mean shift works in batches that fit the memory", "[mpi][mean-shift]") {
  const Lattice lattice{100, 60};
  const Ranks ranks({.parts = world_size() == 3 ? 3 : 1});
  const Partition partition(lattice.laplacian(), ranks);
  const Signal colours = partition.scatter((30 * white_noise(lattice.size(), 3)).sin());
  const HeatStep heat(partition.laplacian(), {.sigma = 0.3, .solver = Solver::chebyshev});
  const Box range(colours, {.sigma = 0.3, .samples = 16}, ranks);
  const Signal once = bilateral(heat, range, colours);
  // The fields of all samples at all elements are 0.39 GB.
  const UseMemory allowance(0.3 / ranks.parts());
  CHECK(largest(mean_shift(heat, range, colours, {.iterations = 1}) - once) < 1e-5);
}
