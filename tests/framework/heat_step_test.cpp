#include <catch2/catch.hpp>

#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>

#include "domains.hpp"
#include "settings.hpp"

using namespace selvage;
using namespace selvage::testing;
using Catch::Contains;

static_assert(Domain<Lattice>);

TEST_CASE("the panel solver agrees with a direct solve on every instruction set", "[mpi][heat]") {
  const auto set = GENERATE(from_range(detail::available_instruction_sets()));
  // A lattice two wide has three neighbours to a row, which has a kernel of its own.
  const Lattice lattice = GENERATE(Lattice{17, 13}, Lattice{2, 90});
  const double sigma = GENERATE(0.3, 2.0, 7.0);
  CAPTURE(name(set), lattice.width, sigma);
  const UseInstructionSet use(set);
  const Laplacian laplacian = uneven(lattice.laplacian());
  const Signal signal = white_noise(lattice.size(), 37) + step_edge(lattice).replicate(1, 37);

  const Signal direct = dense_heat(laplacian, sigma) * signal.matrix();
  CHECK(largest(blur(HeatStep(laplacian, {.sigma = sigma, .tolerance = 1e-5}), signal) - direct) < 1e-4);
  CHECK(rms(blur(HeatStep(laplacian, {.sigma = sigma}), signal) - direct) < 3e-4);
}

TEST_CASE("sigma is the blur's standard deviation, and mass is conserved", "[mpi][heat]") {
  Signal impulse = Signal::Zero(201, 1);
  impulse(100, 0) = 1;
  const Signal spread = blur(HeatStep(Lattice{201, 1}, {.sigma = 4, .tolerance = 1e-6}), impulse);
  CHECK(spread.sum() == Approx(1).margin(1e-4));
  CHECK((spread.col(0) * Eigen::ArrayXd::LinSpaced(201, -100, 100).square()).sum() == Approx(16).epsilon(0.01));
}

TEST_CASE("a large domain, swept in tiles, satisfies its equation", "[mpi][heat]") {
  const Lattice lattice{300, 200};
  const Laplacian laplacian = uneven(lattice.laplacian());
  const Signal signal = white_noise(lattice.size(), 1);
  const int threads = GENERATE(1, 2, 5);
  const Signal u =
      blur(HeatStep(LaplaceOperator(laplacian, Ranks({.threads = threads})), {.sigma = 3, .tolerance = 1e-6}), signal);

  Eigen::ArrayXd residual = laplacian.masses * (u - signal).col(0);
  for (const auto& [a, b, weight] : laplacian.edges) {
    residual[a] += 4.5 * weight * (u(a, 0) - u(b, 0));
    residual[b] -= 4.5 * weight * (u(a, 0) - u(b, 0));
  }
  CHECK(largest(residual) < 1e-4);
}

TEST_CASE("negative weights are solved with as long as L is semi-definite", "[mpi][heat]") {
  Laplacian laplacian = Lattice{12, 12}.laplacian();
  for (Index x = 0; x + 13 < 144; ++x) {
    if (x % 12 < 11) laplacian.edges.push_back({x, x + 13, -0.2});
  }
  const Signal signal = white_noise(144, 1);
  const Signal direct = dense_heat(laplacian, 2) * signal.matrix();
  CHECK(largest(blur(HeatStep(laplacian, {.sigma = 2}), signal) - direct) < 1e-3);
}

TEST_CASE("a Laplacian that is not semi-definite is an error, not a result", "[mpi][heat]") {
  Laplacian laplacian = Lattice{12, 12}.laplacian();
  laplacian.edges[100].weight = -2.5;
  CHECK_THROWS_WITH(blur(HeatStep(laplacian, {.sigma = 4}), white_noise(144, 1)), Contains("semi-definite"));
}

TEST_CASE("elements with no mass or no neighbours are handled", "[mpi][heat]") {
  const Laplacian laplacian{Eigen::Array4d(1, 0, 1, 0), {{0, 1, 1}, {1, 2, 1}, {2, 2, 5}}};
  const Signal result = blur(HeatStep(laplacian, {.sigma = std::sqrt(2.0)}), Signal(Eigen::Array4d(0, 100, 4, 7)));
  // The two links act as one of half the weight: (1 + ½)u₀ − ½u₂ = 0 and (1 + ½)u₂ − ½u₀ = 4.
  CHECK(largest(result - Signal(Eigen::Array4d(1, 2, 3, 7))) < 5e-3);
}

TEST_CASE("a bad Laplacian or option is refused with its cause", "[mpi][heat]") {
  const Eigen::ArrayXd ones = Eigen::ArrayXd::Ones(2);
  CHECK_THROWS_WITH(LaplaceOperator(Laplacian{ones, {{0, 2, 1}}}), Contains("elements 0 and 2, but there are 2"));
  CHECK_THROWS_WITH(LaplaceOperator(Laplacian{ones, {{0, 1, NAN}}}), Contains("weight nan"));
  CHECK_THROWS_WITH(LaplaceOperator(Laplacian{-ones, {}}), Contains("mass -1"));
  CHECK_THROWS_AS(HeatStep(Lattice{2, 2}, {.sigma = -1}), InputError);
  CHECK_THROWS_AS(HeatStep(Lattice{2, 2}, {.sigma = 1, .tolerance = 0}), InputError);
}
