#include "refinement.hpp"

#include <algorithm>
#include <cmath>

namespace selvage::detail {
namespace {

HeatOptions with_tolerance(HeatOptions options, double tolerance) {
  // One solve in floats cannot reach much below this.
  constexpr double finest = 1e-5;
  options.tolerance = std::clamp(tolerance / 2, finest, 0.1);
  return options;
}

/// x += M⁻¹ r for each column. A panel solver gives M⁻¹ A f, so f is A⁻¹ r, scaled to fit a float.
void add_corrections(const PanelSolver& solver, const Rows& rows, std::span<const IterativeRefinement::Column> columns,
                     const Eigen::MatrixXd& residuals, const Eigen::ArrayXd& norms) {
  const double heaviest = largest_diagonal(rows, 0);
  const auto source = [&](Index begin, Index end, Lanes* panel) {
    for (Index i = begin; i < end; ++i) {
      Lanes& lanes = panel[i - begin] = Lanes{};
      for (Index c = 0; c < norms.size(); ++c) {
        if (norms[c] > 0) lanes[c] = float(residuals(rows.element[i], c) / norms[c] * heaviest / rows.mass[i]);
      }
    }
  };
  const auto sink = [&](Index begin, Index end, const Lanes* panel) {
    for (Index i = begin; i < end; ++i) {
      for (Index c = 0; c < norms.size(); ++c)
        columns[c].solution[rows.element[i]] += panel[i - begin][c] * norms[c] / heaviest;
    }
  };
  solver.solve(source, sink, BlockRange(rows.size(), 0, 1));
}

}  // namespace

IterativeRefinement::IterativeRefinement(const HeatSystem& system, double tolerance)
    : system_(system.rows(), with_tolerance(system.options(), tolerance)) {}

IterativeRefinement::Outcome IterativeRefinement::solve(std::span<const Column> columns, const Options& options) {
  while (!columns.empty()) {
    const Index panels = (std::ssize(columns) + lane_count - 1) / lane_count;
    const std::size_t count = std::min<std::size_t>(lane_count, columns.size());
    const PanelSolver& solver = system_.panel_solver_for(panels * system_.rows()->ranks.groups());
    const Outcome outcome = solve_panel(solver, columns.first(count), options);
    if (outcome != Outcome::converged) return outcome;
    columns = columns.subspan(count);
  }
  return Outcome::converged;
}

IterativeRefinement::Outcome IterativeRefinement::solve_panel(const PanelSolver& solver,
                                                              std::span<const Column> columns,
                                                              const Options& options) const {
  const Rows& rows = *system_.rows();
  const auto right = [&](Index c) { return Eigen::VectorXd::Map(columns[c].right, rows.size()); };
  const auto norm = [&](const auto& own) {
    return std::sqrt(reduced(own.squaredNorm(), MPI_SUM, rows.ranks.across_parts()));
  };
  Eigen::MatrixXd residuals(rows.size(), columns.size());
  Eigen::ArrayXd norms(columns.size()), goals(columns.size());
  for (Index c = 0; c < goals.size(); ++c) goals[c] = std::max(options.relative * norm(right(c)), options.absolute);

  double before = INFINITY;
  for (Index iteration = 0;; ++iteration) {
    for (Index c = 0; c < norms.size(); ++c) {
      options.multiply(columns[c].solution, residuals.data() + c * rows.size());
      residuals.col(c) = right(c) - residuals.col(c);
      norms[c] = norm(residuals.col(c));
    }
    const auto worst = std::max_element(norms.begin(), norms.end());
    if (options.monitor) options.monitor(iteration, *worst, columns[worst - norms.begin()]);
    if ((norms <= goals).all()) return Outcome::converged;
    if (iteration >= options.iterations) return Outcome::out_of_iterations;
    if (iteration >= 2 && !(*worst < before / 2)) return Outcome::stalled;
    before = *worst;
    add_corrections(solver, rows, columns, residuals, norms);
  }
}

}  // namespace selvage::detail
