#include "solver_costs.hpp"

#include <algorithm>
#include <cmath>

#include <selvage/detail/collectives.hpp>

#include "breadth_first_order.hpp"
#include "chebyshev.hpp"

namespace selvage::detail {
namespace {

/// A level of the breadth-first search is a separator, and becomes a dense block of a factor. A few hubs, such as the
/// centres of fans, make the levels wide and yet add only their own rows to that block. So they are left out.
Index separator_size(const Rows& rows) {
  constexpr Index hub_degree = 64, most_hubs = 256;
  const auto is_hub = [&](Index i) { return rows.start[i + 1] - rows.start[i] > hub_degree; };
  Index hubs = 0;
  for (Index i = 0; i < rows.size(); ++i) hubs += is_hub(i) ? 1 : 0;
  if (hubs == 0 || hubs > std::min(most_hubs, rows.widest_level / 4)) return rows.widest_level;
  Neighbours rest;
  for (Index i = 0; i < rows.size(); ++i) {
    for (Index k = rows.start[i]; k < rows.start[i + 1] && !is_hub(i); ++k) {
      if (!is_hub(rows.column[k])) rest.column.push_back(rows.column[k]);
    }
    rest.start.push_back(std::ssize(rest.column));
  }
  return hubs + BreadthFirstOrder(rest, false).widest;
}

}  // namespace

SolverCosts::SolverCosts(const Rows& rows, const Spectrum& spectrum, double tolerance, bool repeatable) {
  // Of the largest part: its rows, its entries, and the entries of its matrix's square.
  double sizes[] = {double(rows.size()), double(rows.column.size()), 0};
  for (Index i = 0; i < rows.size(); ++i) sizes[2] += std::pow(double(rows.start[i + 1] - rows.start[i]), 2);
  reduce(sizes, MPI_MAX, rows.ranks.across_parts());
  const auto [n, entries, squared_entries] = sizes;
  const double threads = repeatable ? 1 : reduced(rows.ranks.threads(), MPI_MIN, rows.ranks.across_parts());
  const double exchange = rows.ranks.parts() > 1 ? 1e4 : 0;
  const double sweep = (1.8 * n + 0.7 * entries) / std::pow(threads, 0.9);

  if (spectrum.low >= Chebyshev::least_eigenvalue) {
    costs_.push_back({Solver::chebyshev, 0, spectrum.chebyshev_steps(tolerance) * (sweep + exchange)});
  }
  if (rows.ranks.parts() == 1) {
    const auto width = double(separator_size(rows));
    const double elimination = std::max(7 * n * width, 2 * width * width * width);
    costs_.push_back({Solver::factorisation, 1000 * n + elimination, 60 * n + 10 * entries + 10 * width * width});
  }
  if ((rows.part_starts.back() <= PETSC_MAX_INT && petsc_is_available()) || costs_.empty()) {
    const double cycles = 2 + 1.5 * std::log(1 / tolerance);
    const double cycle = (40 * n + 2 * entries) / std::pow(threads, 0.7) + 30 * exchange;
#ifdef PETSC_HAVE_HYPRE
    const double coarse_entries = std::min(squared_entries, 50 * entries);
#else
    // Smoothed aggregation does not truncate its interpolation, so a hub fills the coarse level.
    const double coarse_entries = squared_entries;
#endif
    costs_.push_back({Solver::multigrid, 1e7 + 2000 * n + 200 * entries + 20 * coarse_entries, cycles * cycle});
  }
  // PETSc's direct solver is the last resort. It would not refuse an indefinite matrix, which negative weights may
  // give.
  if (rows.ranks.parts() > 1 && !rows.negative_weights) costs_.push_back({Solver::factorisation, 0, 1e30});
}

bool SolverCosts::exclude(Solver solver) {
  return costs_.size() > 1 && std::erase_if(costs_, [&](const Cost& cost) { return cost.solver == solver; }) > 0;
}

Solver SolverCosts::cheapest(double solves, Solver ready) const {
  const auto total = [&](const Cost& cost) { return (cost.solver == ready ? 0 : cost.setup) + solves * cost.panel; };
  return std::min_element(costs_.begin(), costs_.end(),
                          [&](const Cost& a, const Cost& b) { return total(a) < total(b); })
      ->solver;
}

}  // namespace selvage::detail
