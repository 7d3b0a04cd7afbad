#include <catch2/catch.hpp>

#include <numbers>

#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/interval.hpp>
#include <selvage/sphere.hpp>

#include "domains.hpp"

using namespace selvage;
using namespace selvage::testing;
using Catch::Contains;

namespace {

struct NoisyStep {
  Lattice lattice{16, 12};
  Laplacian laplacian = uneven(lattice.laplacian());
  HeatStep heat{laplacian, {.sigma = 2, .tolerance = 1e-6}};
  Eigen::MatrixXd dense = dense_heat(laplacian, 2);
  Signal clean = step_edge(lattice);
  Signal signal = clean + white_noise(lattice.size(), 1, 0.1);
};

/// Angles, lifted by the logarithm at the sample and set out along its tangent.
struct TangentCircle {
  static constexpr int count = 64;
  static constexpr double turn = 2 * std::numbers::pi;
  Signal points = Eigen::ArrayXd::LinSpaced(count, 0, turn - turn / count);

  const Signal& samples() const { return points; }
  static double distance(Value p, Value q) { return std::abs(std::remainder(p[0] - q[0], turn)) / 0.5; }
  static void partition(Value q, std::vector<SampleWeight>& weights) {
    const double place = (q[0] / turn - std::floor(q[0] / turn)) * count, along = place - std::floor(place);
    weights.insert(weights.end(), {{int(place) % count, 1 - along}, {(int(place) + 1) % count, along}});
  }
  static Index lifted_size(Index /*channels*/) { return 2; }
  static void lift(Value value, Value sample, std::span<double> out) {
    const double logarithm = std::remainder(value[0] - sample[0], turn);
    out[0] = std::cos(sample[0]) - logarithm * std::sin(sample[0]);
    out[1] = std::sin(sample[0]) + logarithm * std::cos(sample[0]);
  }
  static void project(Value mean, std::span<double> out) { out[0] = std::atan2(mean[1], mean[0]); }
};

}  // namespace

TEST_CASE_METHOD(NoisyStep, "the exact filter is the paper's defining sum", "[mpi][bilateral]") {
  const Interval range(signal, {.sigma = 0.2});
  CHECK(largest(bilateral(heat, range, signal, {.exact = true}) -
                defining_sum(dense, signal, signal, signal, gaussian(0.2))) < 2e-5);

  const Signal other = white_noise(lattice.size(), 2, 1, 5), query = clean * 0.8 + 0.1;
  CHECK(largest(cross_bilateral(heat, range, other, signal, {.query = &query, .exact = true}) -
                defining_sum(dense, other, signal, query, gaussian(0.2))) < 1e-4);
}

TEST_CASE_METHOD(NoisyStep, "on an interval, the sampled filter converges to the exact sum at second order",
                 "[mpi][bilateral]") {
  const Signal exact = defining_sum(dense, signal, signal, signal, gaussian(0.2));
  const auto error = [&](int samples) {
    return rms(bilateral(heat, Interval(signal, {.sigma = 0.2, .samples = samples}), signal) - exact);
  };
  CHECK(error(20) < error(10) / 3);
  CHECK(error(40) < error(20) / 3);
  CHECK(error(160) < 5e-5);
  CHECK(error(0) < 2e-3);
}

TEST_CASE_METHOD(NoisyStep, "on the sphere, both partitions converge to the exact sum", "[mpi][bilateral]") {
  const SpherePartition partition = GENERATE(SpherePartition::smooth, SpherePartition::hats);
  const Signal normals = creased_normals(lattice, 0.2);
  const Signal exact = defining_sum(dense, normals, normals, normals, gaussian(0.4)).matrix().rowwise().normalized();
  const auto error = [&](int samples) {
    return rms(bilateral(heat, Sphere({.sigma = 0.4, .samples = samples, .partition = partition}), normals) - exact);
  };
  CHECK(error(98) < error(26) / 2);
  CHECK(error(386) < error(98) / 2.5);
  CHECK(error(1538) < error(386) / 3);
  CHECK(error(1538) < 1e-3);
  CHECK(largest(bilateral(heat, Sphere({.sigma = 0.4}), normals, {.exact = true}) - exact) < 2e-5);
}

TEST_CASE_METHOD(NoisyStep, "the bilateral keeps the edge that the blur smears, and becomes it as sigma grows",
                 "[mpi][bilateral]") {
  const Signal blurred = blur(heat, signal), kept = bilateral(heat, Interval(signal, {.sigma = 0.25}), signal);
  CHECK(rms(kept - clean) < 0.5 * rms(signal - clean));
  CHECK(rms(kept - clean) < 0.3 * rms(blurred - clean));
  CHECK(largest(bilateral(heat, Interval(signal, {.sigma = 500}), signal) - blurred) < 1e-5);
}

TEST_CASE_METHOD(NoisyStep, "constants stay constant, and results stay within the input's bounds", "[mpi][bilateral]") {
  const Signal constant = Signal::Constant(lattice.size(), 1, -273.15);
  CHECK(largest(bilateral(heat, Interval(constant, {.sigma = 1}), constant) - constant) == 0);
  CHECK(largest(cross_bilateral(heat, Interval(signal, {.sigma = 0.1}), constant, signal) - constant) == 0);
  const Signal rough =
      bilateral(HeatStep(laplacian, {.sigma = 1, .tolerance = 0.2}), Interval(clean, {.sigma = 1}), clean);
  CHECK(rough.minCoeff() >= 0);
  CHECK(rough.maxCoeff() <= 1);
}

TEST_CASE_METHOD(NoisyStep, "moving and scaling the values does the same to the result", "[mpi][bilateral]") {
  const auto [scale, offset] = GENERATE(table<double, double>({{1, 5e6}, {1e-60, 0}, {1e60, -1e62}}));
  const Signal moved = signal * scale + offset;
  const Signal result = bilateral(heat, Interval(moved, {.sigma = 0.2 * scale}), moved);
  CHECK(largest((result - offset) / scale - bilateral(heat, Interval(signal, {.sigma = 0.2}), signal)) < 1e-5);
}

TEST_CASE_METHOD(NoisyStep, "a missing value has no weight, and a wild one touches no other", "[mpi][bilateral]") {
  Eigen::MatrixXd without = dense;
  without.col(50).setZero();
  Signal expected = defining_sum(without, signal, signal, signal, gaussian(0.2));
  Signal damaged = signal;
  damaged(50, 0) = GENERATE(std::nan(""), HUGE_VAL, 1e12, -1e30);

  Signal result = bilateral(heat, Interval(damaged, {.sigma = 0.2}), damaged);
  CHECK((std::isnan(damaged(50, 0)) ? std::isnan(result(50, 0)) : result(50, 0) == Approx(damaged(50, 0))));
  result(50, 0) = expected(50, 0);
  CHECK(largest(result - expected) < 0.01);
}

TEST_CASE_METHOD(NoisyStep, "values keep their digits where most are a no-data value", "[mpi][bilateral]") {
  const double fill = GENERATE(1e6, -1e9, -3.4e38);
  Signal filled = signal;
  filled.bottomRows(120) = fill;
  const Signal expected = defining_sum(dense, filled, filled, filled, gaussian(0.2));
  const Signal result = bilateral(heat, Interval(filled, {.sigma = 0.2}), filled, {.exact = GENERATE(false, true)});
  CHECK(largest((result - expected).topRows(72)) < 0.01);
  CHECK(largest(result.bottomRows(120) / fill - 1) < 1e-10);
}

TEST_CASE_METHOD(NoisyStep, "a vanishing range sigma changes nothing", "[mpi][bilateral]") {
  CHECK(largest(bilateral(heat, Interval(signal, {.sigma = GENERATE(1e-9, 1e-20)}), signal) - signal) < 1e-9);
}

TEST_CASE_METHOD(NoisyStep, "the plain blur gives a missing value no weight", "[mpi][bilateral]") {
  Eigen::MatrixXd without = dense;
  without.col(48).setZero();
  without.col(63).setZero();
  const Signal expected = defining_sum(without, signal, signal, signal, [](double /*distance*/) { return 1; });
  signal(48, 0) = signal(63, 0) = NAN;
  const Signal result = blur(heat, signal);
  CHECK(result.isNaN().count() == 2);
  CHECK(largest(result.isNaN().select(0, result - expected)) < 1e-4);
}

TEST_CASE_METHOD(NoisyStep, "a lift is told the sample at which it is blurred", "[mpi][bilateral]") {
  struct LiftToSample : Interval {
    using Interval::Interval;
    static void lift(Value /*value*/, Value sample, std::span<double> out) { out[0] = sample[0]; }
  };
  CHECK(largest(bilateral(heat, LiftToSample(signal, {.sigma = 0.2, .samples = 200}), signal) - signal) < 1e-3);
}

TEST_CASE_METHOD(NoisyStep, "a user can replace the kernel", "[mpi][bilateral]") {
  struct Cauchy : Interval {
    using Interval::Interval;
    double kernel(Value p, Value q) const { return 1 / (1 + std::pow(distance(p, q), 2)); }
  };
  const Signal expected = defining_sum(dense, signal, signal, signal, [](double d) { return 1 / (1 + d * d / 0.04); });
  CHECK(largest(bilateral(heat, Cauchy(signal, {.sigma = 0.2, .samples = 200}), signal) - expected) < 2e-4);
}

TEST_CASE_METHOD(NoisyStep, "a lift may depend on the sample: angles on both sides of zero average to zero",
                 "[mpi][bilateral]") {
  const Signal noise = white_noise(lattice.size(), 1, 0.1);
  const Signal angles = (noise < 0).select(noise + TangentCircle::turn, noise);
  CHECK(largest(bilateral(heat, TangentCircle(), angles) - defining_sum(dense, noise, noise, noise, gaussian(0.5))) <
        0.01);
}

TEST_CASE_METHOD(NoisyStep, "signals of the wrong shape are refused with both sizes", "[mpi][bilateral]") {
  const Interval range(0, 1, {.sigma = 0.2});
  CHECK_THROWS_WITH(bilateral(heat, range, Signal::Zero(5, 1)),
                    "the signal has 5 rows, but the domain has 192 elements");
  CHECK_THROWS_WITH(cross_bilateral(heat, range, signal, Signal::Zero(192, 3)),
                    "the guide has 3 channels, but the range has 1");
  CHECK_THROWS_WITH(blur(heat, signal, Directions()), Contains("3 channels, not 1"));
}
