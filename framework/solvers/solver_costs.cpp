#include "solver_costs.hpp"

#include <algorithm>
#include <cmath>

#include <selvage/detail/collectives.hpp>

#include "chebyshev.hpp"

namespace selvage::detail {

SolverCosts::SolverCosts(const Rows& rows, const Spectrum& spectrum, double tolerance, bool repeatable) {
  // Of the largest part: its rows, its entries, the entries of its matrix's square, and its widest level.
  double sizes[] = {double(rows.size()), double(rows.column.size()), 0, double(rows.widest_level)};
  for (Index i = 0; i < rows.size(); ++i) sizes[2] += std::pow(double(rows.start[i + 1] - rows.start[i]), 2);
  reduce(sizes, MPI_MAX, rows.ranks.across_parts());
  const auto [n, entries, squared_entries, width] = sizes;
  const double threads = repeatable ? 1 : reduced(rows.ranks.threads(), MPI_MIN, rows.ranks.across_parts());
  const double exchange = rows.ranks.parts() > 1 ? 1e4 : 0;
  const double sweep = (1.8 * n + 0.7 * entries) / std::pow(threads, 0.9);

  if (spectrum.low >= Chebyshev::least_eigenvalue) {
    costs_.push_back({Solver::chebyshev, 0, spectrum.chebyshev_steps(tolerance) * (sweep + exchange)});
  }
  if (rows.ranks.parts() == 1) {
    // A level of the breadth-first search is a separator, and becomes a dense block of the factor.
    const double elimination = std::max(7 * n * width, 2 * width * width * width);
    costs_.push_back({Solver::factorisation, 1000 * n + elimination, 60 * n + 10 * entries + 10 * width * width});
  }
  if (rows.part_starts.back() <= PETSC_MAX_INT || costs_.empty()) {
    const double cycles = 2 + 1.5 * std::log(1 / tolerance);
    const double cycle = (40 * n + 2 * entries) / std::pow(threads, 0.7) + 30 * exchange;
    costs_.push_back({Solver::multigrid, 1e7 + 2000 * n + 200 * entries + 20 * squared_entries, cycles * cycle});
  }
}

Solver SolverCosts::cheapest(double solves, Solver ready) const {
  const auto total = [&](const Cost& cost) { return (cost.solver == ready ? 0 : cost.setup) + solves * cost.panel; };
  return std::min_element(costs_.begin(), costs_.end(),
                          [&](const Cost& a, const Cost& b) { return total(a) < total(b); })
      ->solver;
}

}  // namespace selvage::detail
