// Every solver, on domains that are hard for it, against a direct solve in doubles.
#include <Eigen/SparseCholesky>
#include <catch2/catch.hpp>
#include <numbers>

#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/mesh_laplacian.hpp>
#include <selvage/partition.hpp>

#include "domains.hpp"
#include "framework/solvers/krylov.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

/// Rings of `facets` vertices at these radii and heights. With `capped`, a fan of triangles closes each end.
Laplacian surface_of_revolution(int facets, const Eigen::ArrayXd& radii, const Eigen::ArrayXd& heights, bool capped) {
  const int rings = int(radii.size()), centre = rings * facets;
  Points points(centre + (capped ? 2 : 0), 3);
  std::vector<Eigen::RowVector3i> triangles;
  for (int v = 0; v < centre; ++v) {
    const int ring = v / facets, next = ring * facets + (v + 1) % facets;
    const double angle = 2 * std::numbers::pi * v / facets;
    points.row(v) << radii[ring] * std::cos(angle), radii[ring] * std::sin(angle), heights[ring];
    if (ring + 1 < rings) triangles.insert(triangles.end(), {{v, next, v + facets}, {next, next + facets, v + facets}});
    if (capped && ring == 0) triangles.emplace_back(next, v, centre);
    if (capped && ring + 1 == rings) triangles.emplace_back(v, next, centre + 1);
  }
  if (capped) points.bottomRows(2) << 0, 0, heights[0], 0, 0, heights[rings - 1];
  Eigen::MatrixX3i faces(triangles.size(), 3);
  for (Index f = 0; f < faces.rows(); ++f) faces.row(f) = triangles[f];
  return vertex_laplacian(Mesh{points, faces});
}

struct HardDomain {
  Laplacian laplacian;
  double sigma;
};

HardDomain random_hard_domain(std::string_view kind, std::mt19937& random) {
  const auto between = [&](double low, double high) {
    return low * std::pow(high / low, double(random()) / std::mt19937::max());
  };
  using Eigen::ArrayXd;
  if (kind == "fans")
    return {surface_of_revolution(int(between(500, 3000)), ArrayXd::Ones(2), ArrayXd::LinSpaced(2, 0, 2), true),
            between(0.3, 3)};
  if (kind == "thin") {
    const double length = between(30, 3000);
    return {surface_of_revolution(100, ArrayXd::Ones(20), ArrayXd::LinSpaced(20, 0, length), false), length / 10};
  }
  if (kind == "graded") {
    const ArrayXd radii = ArrayXd::LinSpaced(80, -std::log(between(100, 1e5)), 0).exp();
    return {surface_of_revolution(30, radii, ArrayXd::Zero(80), false), between(0.01, 0.5)};
  }
  Laplacian laplacian = Lattice{50, 40}.laplacian();
  for (int k = 0; kind == "shortcuts" && k < 2000; ++k)
    laplacian.edges.push_back({k, Index(k + 1 + random() % 1999) % 2000, 1});
  const double spread = between(1e3, 1e6);
  for (Edge& edge : laplacian.edges) edge.weight = between(1 / spread, spread);
  return {laplacian, between(0.3, 10)};
}

Signal solved_in_doubles(const HardDomain& domain, const Signal& signal) {
  const Eigen::ArrayXd& masses = domain.laplacian.masses;
  std::vector<Eigen::Triplet<double, Index>> entries;
  for (Index x = 0; x < masses.size(); ++x) entries.emplace_back(x, x, masses[x]);
  for (const auto& [a, b, weight] : domain.laplacian.edges) {
    const double entry = weight * domain.sigma * domain.sigma / 2;
    entries.insert(entries.end(), {{a, a, entry}, {b, b, entry}, {a, b, -entry}, {b, a, -entry}});
  }
  Eigen::SparseMatrix<double> matrix(masses.size(), masses.size());
  matrix.setFromTriplets(entries.begin(), entries.end());
  const Eigen::MatrixXd right = signal.colwise() * masses;
  return Eigen::MatrixXd(Eigen::SimplicialLDLT<decltype(matrix)>(matrix).solve(right));
}

}  // namespace

TEST_CASE("on hard domains a solver is right or refuses, and the automatic choice is right", "[mpi][solvers]") {
  const std::string kind = GENERATE("fans", "thin", "graded", "weights", "shortcuts");
  const int parts = world_size(), seed = GENERATE(range(0, 3));
  std::mt19937 random(10 * parts + seed);
  const HardDomain domain = random_hard_domain(kind, random);
  const Index size = domain.laplacian.masses.size();
  Signal signal = white_noise(size, 2, 0.3);
  signal.col(1) += Eigen::ArrayXd::LinSpaced(size, 0, 12).sin();
  const Partition partition(domain.laplacian, Ranks({.parts = parts, .threads = 1}));
  const Signal direct = partition.scatter(solved_in_doubles(domain, signal));

  for (const Solver solver : {Solver::automatic, Solver::chebyshev, Solver::factorisation, Solver::multigrid}) {
    const HeatStep heat(partition.laplacian(), {.sigma = domain.sigma, .solver = solver});
    CAPTURE(kind, seed, size, domain.sigma, int(solver));
    try {
      const Signal result = blur(heat, partition.scatter(signal));
      CAPTURE(heat.solver());
      CHECK(largest(result - direct) < 2e-3);
    } catch (const Error& error) {
      CAPTURE(error.what());
      CHECK(solver != Solver::automatic);
    }
  }
}

TEST_CASE("after the other solvers a direct one is left, on any parts", "[mpi][solvers]") {
  std::mt19937 random(1);
  const HardDomain domain = random_hard_domain("weights", random);
  const Partition partition(domain.laplacian, Ranks({.parts = world_size(), .threads = 1}));
  const HeatStep heat(partition.laplacian(), {.sigma = domain.sigma});
  const detail::HeatSystem& system = detail::system_of(heat);
  detail::SolverCosts costs(*system.rows(), detail::Spectrum(0.1, 1.9), 2e-4, true);
  CHECK((costs.exclude(Solver::chebyshev) && costs.exclude(Solver::multigrid)));
  CHECK(costs.cheapest(1, Solver::automatic) == Solver::factorisation);
  CHECK_FALSE(costs.exclude(Solver::factorisation));

  const Signal signal = white_noise(domain.laplacian.masses.size(), 1);
  Signal own = partition.scatter(signal);
  const auto source = [&](Index begin, Index end, detail::Lanes* rows) {
    for (Index i = begin; i < end; ++i) std::ranges::fill(rows[i - begin], float(own(i, 0)));
  };
  const auto sink = [&](Index begin, Index end, const detail::Lanes* rows) {
    for (Index i = begin; i < end; ++i) own(i, 0) = rows[i - begin][3];
  };
  detail::Krylov(system, detail::Krylov::Method::direct).solve(source, sink, {own.rows(), 0, 1});
  CHECK(largest(own - partition.scatter(solved_in_doubles(domain, signal))) < 1e-5);
}
