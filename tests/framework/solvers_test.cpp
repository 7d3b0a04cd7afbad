#include <catch2/catch.hpp>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/weighted_graph.hpp>
#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/partition.hpp>

#include "domains.hpp"
#include "settings.hpp"

using namespace selvage;
using namespace selvage::testing;
using Catch::Contains;

namespace {

/// A lattice whose cells shrink a thousandfold from one side to the other, as under a conformal map.
Laplacian graded_lattice(const Lattice& lattice) {
  Laplacian laplacian = lattice.laplacian();
  for (Index x = 0; x < lattice.size(); ++x)
    laplacian.masses[x] = std::pow(1e-6, double(x % lattice.width) / double(lattice.width - 1));
  return laplacian;
}

/// Each node joins two earlier ones, chosen by their degrees, so a few become hubs.
Laplacian graph_with_hubs(Index size) {
  Laplacian laplacian{Eigen::ArrayXd::Ones(size), {{0, 1, 1}}};
  std::mt19937 random(3);
  for (Index x = 2; x < size; ++x) {
    for (int k = 0; k < 2; ++k) {
      const Edge edge = laplacian.edges[random() % laplacian.edges.size()];
      laplacian.edges.push_back({x, random() % 4 == 0 ? edge.a : edge.b, 1});
    }
  }
  return laplacian;
}

std::string chosen_solver(const Laplacian& laplacian, double sigma, Index channels) {
  const HeatStep heat(LaplaceOperator(laplacian, alone()), {.sigma = sigma});
  blur(heat, white_noise(laplacian.masses.size(), channels));
  return heat.solver();
}

}  // namespace

TEST_CASE("the factorisation and multigrid agree with a direct solve on every instruction set", "[mpi][solvers]") {
  const auto [solver, solver_name] = GENERATE(
      table<Solver, std::string>({{Solver::factorisation, "factorisation"}, {Solver::multigrid, "multigrid"}}));
  const int domain = GENERATE(0, 1, 2, 3);
  const double sigma = GENERATE(1.0, 50.0);
  const Lattice lattice{24, 15};
  const Laplacian laplacian = domain == 0   ? uneven(lattice.laplacian())
                              : domain == 1 ? graded_lattice(lattice)
                              : domain == 2 ? graph_with_hubs(lattice.size())
                                            : Laplacian{Eigen::ArrayXd::Ones(lattice.size()), {{3, 4, 1}}};
  const Signal signal = white_noise(lattice.size(), 18) + step_edge(lattice).replicate(1, 18);
  const Signal direct = dense_heat(laplacian, sigma) * signal.matrix();
  const Ranks ranks({.parts = solver == Solver::multigrid ? world_size() : 1});
  const Partition partition(laplacian, ranks);

  for (const detail::InstructionSet set : detail::available_instruction_sets()) {
    CAPTURE(solver_name, domain, sigma, name(set));
    const UseInstructionSet use(set);
    const HeatStep heat(partition.laplacian(), {.sigma = sigma, .solver = solver, .tolerance = 1e-5});
    CHECK(largest(blur(heat, partition.scatter(signal)) - partition.scatter(direct)) < 2e-4);
    CHECK(heat.solver() == solver_name);
  }
}

TEST_CASE("multigrid over several levels, parts and threads agrees with the factorisation", "[mpi][solvers]") {
  const Lattice lattice{150, 120};
  const Laplacian laplacian = uneven(lattice.laplacian());
  const Signal signal = white_noise(lattice.size(), 2) + step_edge(lattice).replicate(1, 2);
  const Signal direct = blur(HeatStep(laplacian, {.sigma = 30, .solver = Solver::factorisation}), signal);
  const Partition partition(laplacian, Ranks({.parts = world_size(), .threads = 2}));
  const HeatStep heat(partition.laplacian(), {.sigma = 30, .solver = Solver::multigrid});
  CHECK(rms(blur(heat, partition.scatter(signal)) - partition.scatter(direct)) < 4e-4);
}

TEST_CASE("small islands, and ones with no mass, settle on their own means", "[mpi][solvers]") {
  Laplacian laplacian = Lattice{40, 40}.laplacian();
  laplacian.masses.conservativeResize(1604);
  laplacian.masses.tail(4) << 1e-4, 3e-4, 0, 0;
  laplacian.edges.insert(laplacian.edges.end(), {{1600, 1601, 1}, {1602, 1603, 1}});
  Signal signal = white_noise(1604, 1);
  signal.bottomRows(4) << 0.5, 0.9, -1, -2;
  const Solver solver = GENERATE(Solver::factorisation, Solver::multigrid);
  const Ranks ranks({.parts = solver == Solver::multigrid ? world_size() : 1});
  const Partition partition(laplacian, ranks);
  const Signal result = partition.gather(
      blur(HeatStep(partition.laplacian(), {.sigma = 20, .solver = solver}), partition.scatter(signal)));
  if (ranks.rank() == 0) CHECK(largest(result.bottomRows(4) - Signal(Eigen::Array4d(0.8, 0.8, -1.5, -1.5))) < 1e-3);
}

TEST_CASE("a hub with a hundred thousand leaves is solved to the tolerance", "[solvers]") {
  constexpr Index leaves = 100'000;
  Laplacian star{Eigen::ArrayXd::Ones(leaves + 1), {}};
  for (Index leaf = 1; leaf <= leaves; ++leaf) star.edges.push_back({0, leaf, 1});
  const Signal signal = white_noise(leaves + 1, 1).exp();
  // With t = 50, each leaf has 51u = f + 50·hub, and the sum is conserved.
  const double hub = (signal.sum() - signal.bottomRows(leaves).sum() / 51) / (1 + leaves * 50.0 / 51);
  const HeatStep heat(star, {.sigma = 10});
  CHECK(largest((blur(heat, signal) - (signal + 50 * hub) / 51).bottomRows(leaves)) < 2e-3);
  CHECK(heat.solver() == "chebyshev");
}

TEST_CASE("the solver is chosen by the width of the blur and the shape of the domain", "[solvers]") {
  CHECK(chosen_solver(Lattice{100, 100}.laplacian(), 2, 100) == "chebyshev");
  CHECK(chosen_solver(Lattice{100, 100}.laplacian(), 80, 100) == "factorisation");
  CHECK(chosen_solver(Lattice{600, 600}.laplacian(), 300, 1) == "multigrid");
  CHECK(chosen_solver(graded_lattice({100, 100}), 2, 1) != "chebyshev");
  // A factor of this would be dense.
  CHECK(chosen_solver(graph_with_hubs(30'000), 3, 100) == "chebyshev");
}

TEST_CASE("no solver returns a result for a matrix that is not definite", "[mpi][solvers]") {
  Laplacian laplacian = Lattice{20, 20}.laplacian();
  laplacian.edges[300].weight = -1.4;
  const Solver solver = GENERATE(Solver::chebyshev, Solver::factorisation, Solver::multigrid);
  CHECK_THROWS_WITH(blur(HeatStep(laplacian, {.sigma = 8, .solver = solver}), white_noise(400, 1)),
                    Contains("semi-definite") && Contains("try"));
}

TEST_CASE("a solver that cannot do the job says so", "[mpi][solvers]") {
  const Signal signal = white_noise(400, 1);
  CHECK_THROWS_WITH(blur(HeatStep(Lattice{20, 20}, {.sigma = 1e4, .solver = Solver::chebyshev}), signal),
                    Contains("try another solver"));
  if (world_size() == 1) return;
  const Partition partition(Lattice{20, 20}.laplacian(), Ranks({.parts = world_size()}));
  CHECK_THROWS_WITH(
      blur(HeatStep(partition.laplacian(), {.sigma = 2, .solver = Solver::factorisation}), partition.scatter(signal)),
      Contains("in one part"));
}

TEST_CASE("a blur that stops at edges is that of the weakened Laplacian, in any parts", "[mpi][solvers]") {
  const Lattice lattice{20, 12};
  const Signal guide = creased_normals(lattice, 0.1), signal = white_noise(lattice.size(), 2);
  Laplacian weakened = lattice.laplacian();
  for (auto& [a, b, weight] : weakened.edges)
    weight /= std::pow(1 + (guide.row(a) - guide.row(b)).square().sum() / (0.3 * 0.3), 2);
  const Partition partition(lattice.laplacian(), Ranks({.parts = world_size()}));
  detail::WeightedGraph graph(partition.laplacian());
  Signal own = partition.scatter(guide);
  own.conservativeResize(graph.size() + graph.ghosts(), 3);
  graph.update_ghosts(own.data(), 3);
  std::vector<float> weights;
  for (Index i = 0; i < graph.size(); ++i) {
    for (Index k = graph.starts()[i]; k < graph.starts()[i + 1]; ++k)
      weights.push_back(
          float(std::pow(1 + (own.row(i) - own.row(graph.columns()[k])).square().sum() / (0.3 * 0.3), -2)));
  }
  graph.set_weights(weights);
  const HeatStep heat(graph.laplacian(), {.sigma = 3, .tolerance = 1e-5});
  const Signal direct = dense_heat(weakened, 3) * signal.matrix();
  CHECK(largest(blur(heat, partition.scatter(signal)) - partition.scatter(direct)) < 2e-4);

  const Signal before = partition.scatter(signal);
  std::vector<detail::Lanes> panel(graph.size());
  for (Index i = 0; i < graph.size(); ++i) panel[i][5] = float(before(i, 0));
  graph.blur(HeatStep(graph.laplacian(), {.sigma = 3, .solver = Solver::chebyshev, .tolerance = 1e-5}), panel.data());
  Eigen::ArrayXd in_place(graph.size());
  for (Index i = 0; i < graph.size(); ++i) in_place[i] = panel[i][5];
  CHECK(largest(in_place - partition.scatter(direct).col(0)) < 2e-4);
}

TEST_CASE("more heat steps keep sigma, and approach the Gaussian", "[mpi][solvers]") {
  const Partition partition(Lattice{301, 1}.laplacian(), Ranks({.parts = GENERATE(1, world_size())}));
  const Signal offsets = Eigen::ArrayXd::LinSpaced(301, -150, 150);
  const Signal impulse = (offsets.abs() < 0.5).cast<double>(), bell = offsets.unaryExpr(gaussian(12));
  const auto error = [&](int steps) {
    const HeatStep heat(partition.laplacian(), {.sigma = 12, .steps = steps, .tolerance = 1e-5});
    Signal spread = partition.gather(blur(heat, partition.scatter(impulse)));
    detail::broadcast_rows(spread, 0, MPI_COMM_WORLD);
    CHECK((spread * offsets.square()).sum() == Approx(144).epsilon(0.01));
    return (spread - bell / bell.sum()).abs().sum();
  };
  CHECK(error(4) < error(1) / 2.5);
  CHECK(error(16) < error(4) / 3);
  CHECK(error(64) < 0.01);
}
