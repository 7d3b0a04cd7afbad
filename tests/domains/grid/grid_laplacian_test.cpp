#include <catch2/catch.hpp>

#include <selvage/box.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>

#include "grids.hpp"
#include "settings.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

Laplacian listed_edges(const Grid& grid) {
  Laplacian result{Eigen::ArrayXd::Ones(grid.elements()), {}};
  for (Index axis = 0, stride = 1; axis < 3; stride *= grid.size[axis++]) {
    for (Index x = 0; x < grid.elements(); ++x) {
      if (x / stride % grid.size[axis] > 0) result.edges.push_back({x - stride, x, std::pow(grid.spacing[axis], -2)});
    }
  }
  return result;
}

}  // namespace

TEST_CASE("the stencil's heat step is that of its edges, in every solver and in parts", "[mpi][parts][grid]") {
  const Grid grid = GENERATE(Grid{{21, 16, 1}, {1, 2, 1}}, Grid{{7, 6, 8}, {1, 0.7, 2}}, Grid{{300, 1, 1}});
  const Signal signal = noisy_bands(grid, 2);
  const Ranks ranks({.parts = world_size()});
  const auto check = [&](double sigma, Solver solver, const std::string& name) {
    CAPTURE(grid.size, sigma, name);
    const HeatStep heat(grid_laplacian(grid, ranks), {.sigma = sigma, .solver = solver, .tolerance = 1e-5});
    const Signal blurred = detail::all_gather(blur(heat, slab_of(signal, grid, ranks)), ranks.across_parts());
    CHECK(largest(blurred - (dense_heat(listed_edges(grid), sigma) * signal.matrix()).array()) < 0.05);
    if (!name.empty()) CHECK(heat.solver() == name);
  };
  check(2, Solver::automatic, "chebyshev");
  check(2, Solver::multigrid, "multigrid");
  check(500, Solver::automatic, "");
  {
    const UsePetscOptions method("-ksp_type cg");
    check(2, Solver::automatic, "cg+jacobi");
  }
  const UsePetscOptions preconditioner("-pc_type sor");
  check(2, Solver::automatic, "cg+sor");
}

TEST_CASE("many heat steps on a grid approach its Gaussian", "[grid]") {
  const Grid grid{{40, 30, 1}, {1, 0.8, 1}};
  const Signal colour = noisy_bands(grid, 3);
  const Box box(colour, {.sigma = 50});
  const Signal expected = bilateral(gaussian_alone(grid, 3, Summation::sampled), box, colour);
  const auto error = [&](int steps) {
    return rms(bilateral(HeatStep(grid_laplacian(grid, alone()), {.sigma = 3, .steps = steps}), box, colour) -
               expected);
  };
  CHECK(error(32) < 0.3);
  CHECK(error(1) > 5 * error(32));
}
