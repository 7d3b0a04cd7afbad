#include <catch2/catch.hpp>

#include <selvage/detail/coarse_space.hpp>
#include <selvage/filters.hpp>

#include "domains.hpp"

namespace selvage::testing {
namespace {

Signal places_on(const Lattice& lattice) {
  return Signal::NullaryExpr(lattice.size(), 3, [&](Index x, Index axis) {
    return double(std::array<Index, 3>{x % lattice.width, x / lattice.width, 0}.at(axis));
  });
}

/// The result is on the root rank.
Signal blur_on_coarse_space(const Laplacian& whole, const Signal& places, const Signal& signal, double sigma,
                            const Ranks& ranks) {
  const Partition partition(whole, ranks);
  const HeatStep heat = detail::coarse_heat_step(partition, {whole, places, sigma}, {.sigma = sigma});
  return partition.gather(blur(heat, partition.scatter(signal)));
}

TEST_CASE("a heat step on a coarse space is close to the full one, on any ranks", "[mpi][parts]") {
  const Lattice lattice{90, 70};
  const Laplacian whole = lattice.laplacian();
  Signal places = places_on(lattice), signal(lattice.size(), 2);
  signal << (0.08 * places.col(0) + 0.06 * places.col(1)).sin(), step_edge(lattice);
  CHECK(detail::CoarseSpace(whole, places, 8).laplacian.masses.size() < lattice.size() / 10);
  places.middleRows(2000, 30) = NAN;

  const Signal full = blur(HeatStep(LaplaceOperator(whole, alone()), {.sigma = 8}), signal);
  const Signal lone = blur_on_coarse_space(whole, places, signal, 8, alone());
  CHECK(rms(lone - full) < rms(signal - full) / 10);
  for (const int parts : {1, world_size()}) {
    const Ranks ranks({.parts = parts, .threads = 2});
    const Signal shared = blur_on_coarse_space(whole, places, signal, 8, ranks);
    if (ranks.rank() == 0) CHECK(largest(shared - lone) < 1e-3);
  }
}

TEST_CASE("a coarse space does not join sheets that lie close together") {
  const Lattice lattice{40, 40};
  Laplacian halves = lattice.laplacian();
  const Signal side = step_edge(lattice);
  std::erase_if(halves.edges, [&](const Edge& edge) { return side(edge.a, 0) != side(edge.b, 0); });
  CHECK(largest(blur_on_coarse_space(halves, places_on(lattice), side, 8, alone()) - side) < 1e-3);
}

}  // namespace
}  // namespace selvage::testing
