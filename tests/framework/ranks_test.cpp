#include <catch2/catch.hpp>

#include <selvage/detail/quantile.hpp>
#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/interval.hpp>
#include <selvage/partition.hpp>
#include <selvage/sphere.hpp>

#include "domains.hpp"

using namespace selvage;
using namespace selvage::testing;
using Catch::Contains;

namespace {

struct Brittle : Interval {
  using Interval::Interval;
  int failing_rank = 0;
  int rank = 0;

  double kernel(Value p, Value q) const {
    if (rank == failing_rank) throw InputError("rank " + std::to_string(rank) + " gave up");
    return std::exp(-distance(p, q));
  }
};

int any_number_of_parts() {
  return GENERATE(filter([](int parts) { return world_size() % parts == 0; }, range(1, 9)));
}

}  // namespace

TEST_CASE("every split of the ranks gives what one rank gives", "[mpi][ranks]") {
  const Ranks ranks({.parts = any_number_of_parts(), .threads = GENERATE(1, 2)});
  // The smallest has fewer elements than there are ranks, and the largest is swept in tiles.
  const Lattice lattice = GENERATE(Lattice{2, 1}, Lattice{9, 7}, Lattice{130, 110});
  CAPTURE(ranks.parts(), ranks.threads(), lattice.width);
  const Laplacian laplacian = uneven(lattice.laplacian());
  const Signal scalar = step_edge(lattice) + white_noise(lattice.size(), 1, 0.1),
               normals = creased_normals(lattice, 0.1);
  const Partition partition(ranks.rank() == 0 ? laplacian : Laplacian(), ranks);
  const HeatOptions options{.sigma = 2, .tolerance = 1e-5};

  const auto check_same = [&](const Signal& signal, const auto& filter) {
    const Signal split = partition.gather(filter(HeatStep(partition.laplacian(), options), partition.scatter(signal)));
    if (ranks.rank() != 0) return;
    CHECK(largest(split - filter(HeatStep(LaplaceOperator(laplacian, alone()), options), signal)) < 2e-4);
  };
  check_same(normals, [](const HeatStep& heat, const Signal& f) { return blur(heat, f); });
  check_same(normals, [](const HeatStep& heat, const Signal& f) { return bilateral(heat, Sphere({.sigma = 0.4}), f); });
  check_same(normals, [](const HeatStep& heat, const Signal& f) {
    return mean_shift(heat, Sphere({.sigma = 0.4, .samples = 26, .partition = SpherePartition::hats}), f);
  });
  // Two samples are fewer than the ranks.
  for (const int samples : {2, 0}) {
    const auto range = [&](const HeatStep& heat, const Signal& f) {
      return Interval(f, {.sigma = samples == 2 ? 1 : 0.08, .samples = samples}, heat.ranks());
    };
    check_same(scalar, [&](const HeatStep& heat, const Signal& f) { return bilateral(heat, range(heat, f), f); });
    check_same(scalar, [&](const HeatStep& heat, const Signal& f) {
      return mean_shift(heat, range(heat, f), f, {.iterations = 4, .tolerance = 0});
    });
  }
  if (lattice.size() > 100) return;
  check_same(normals, [](const HeatStep& heat, const Signal& f) {
    return mean_shift(heat, Sphere({.sigma = 0.4}), f, {.exact = true});
  });
}

TEST_CASE("groups that split one panel between them lose nothing at the seam", "[mpi][ranks]") {
  const Laplacian laplacian = uneven(Lattice{130, 110}.laplacian());
  const Signal signal = white_noise(laplacian.masses.size(), 1);
  const HeatOptions options{.sigma = 2, .solver = Solver::chebyshev};
  CHECK(largest(blur(HeatStep(laplacian, options), signal) -
                blur(HeatStep(LaplaceOperator(laplacian, alone()), options), signal)) < 1e-5);
}

TEST_CASE("mean shift reports on the whole domain, however it is split", "[mpi][ranks]") {
  const Partition partition(Lattice{12, 10}.laplacian(), Ranks({.parts = any_number_of_parts()}));
  MeanShiftReport report;
  mean_shift(HeatStep(partition.laplacian(), {.sigma = 2}), Interval(-4, 4, {.sigma = 1}),
             partition.scatter(white_noise(120, 1)), {.iterations = 1, .tolerance = 0, .report = &report});
  CHECK(report.unconverged == 120);
  CHECK(report.mean_iterations == 1);
}

TEST_CASE("an error on one rank reaches all, with its message and kind", "[mpi][ranks]") {
  const Ranks ranks({.parts = any_number_of_parts()});
  const Lattice lattice{20, 20};
  const Partition partition(lattice.laplacian(), ranks);
  const HeatStep heat(partition.laplacian(), {.sigma = 2});
  const Signal signal = partition.scatter(step_edge(lattice));
  Brittle range(0, 1, {.sigma = 0.1, .samples = 64});
  range.rank = ranks.rank();
  range.failing_rank = ranks.size() - 1;

  const std::string message = "rank " + std::to_string(range.failing_rank) + " gave up";
  CHECK_THROWS_MATCHES(bilateral(heat, range, signal), InputError, Catch::Message(message));
  CHECK_THROWS_MATCHES(mean_shift(heat, range, signal), InputError, Catch::Message(message));
  CHECK_THROWS_WITH(blur(heat, ranks.rank() == ranks.size() - 1 ? Signal(1, 1) : signal), Contains("has 1 rows"));
  CHECK(blur(heat, signal).allFinite());
}

TEST_CASE("parts must divide the ranks", "[mpi][ranks]") {
  CHECK_THROWS_WITH(Ranks({.parts = world_size() + 1}), Contains("must divide the number of ranks"));
}

TEST_CASE("a quantile over all ranks is the one of the sorted values", "[mpi][ranks]") {
  const Ranks ranks;
  std::vector<double> own{NAN};
  for (int k = ranks.rank(); k <= 1000; k += ranks.size()) own.push_back((k * 37 % 1001) * 0.25);
  CHECK(detail::quantile(own, 0.35, ranks.all()) == 87.5);
  CHECK(detail::quantile(own, 0, ranks.all()) == 0);
  CHECK(detail::quantile(own, 1, ranks.all()) == 250);
}
