#include "solver_choice.hpp"

#include <fmt/format.h>
#include <atomic>
#include <random>

#include "chebyshev.hpp"
#include "factorisation.hpp"
#include "krylov.hpp"
#include "multigrid.hpp"

namespace selvage::detail {
namespace {

/// Rounding the entries of A + tL to floats changes the solution by about this over the least eigenvalue of D⁻¹M.
constexpr double float_rounding = 6e-8;
/// A tighter tolerance than this is more than floats can promise of a wide blur.
constexpr double least_error_of_floats = 2e-4;

/// A residual does not show that error, so this measures it, on a problem whose solution is one everywhere. The other
/// lanes are random, so that an instability shows too. Throws NotConverged if the error is too large.
void check_rounding(const PanelSolver& solver, const Rows& rows, double time, double tolerance) {
  const auto source = [&](Index begin, Index end, Lanes* panel) {
    std::minstd_rand random(begin + 1);
    for (Index i = begin; i < end; ++i) {
      for (float& value : panel[i - begin]) value = float(random() % 1024) / 1024;
      panel[i - begin][0] = float(1 + (rows.absorption.empty() ? 0 : time * rows.absorption[i] / rows.mass[i]));
    }
  };
  Eigen::ArrayXf solution(rows.size());
  const auto sink = [&](Index begin, Index end, const Lanes* panel) {
    for (Index i = begin; i < end; ++i) solution[i] = panel[i - begin][0];
  };
  solver.solve(source, sink, BlockRange(rows.size(), 0, 1));
  const double error =
      reduced(rows.size() == 0 ? 0 : (solution - 1).abs().maxCoeff(), MPI_MAX, rows.ranks.across_parts());
  if (error <= 4 * tolerance) return;
  throw NotConverged(
      fmt::format("the blur is too wide for {} in floats, which errs by {:.2g}: try another solver, or a smaller sigma",
                  solver.name(), error));
}

}  // namespace

SolverChoice::SolverChoice(const HeatSystem& system, Index panels)
    : system_(system), spectrum_(*system.rows(), system.time(), panels) {
  if (system.options().solver == Solver::automatic)
    costs_.emplace(*system.rows(), spectrum_, system.step_tolerance(), system.options().repeatable);
}

void SolverChoice::expect(Index panels) {
  solves_ += std::ceil(double(panels) / system_.rows()->ranks.groups()) * system_.options().steps;
  set_up();
}

std::unique_ptr<PanelSolver> SolverChoice::make(Solver kind) const {
  const Rows& rows = *system_.rows();
  const double time = system_.time(), tolerance = system_.step_tolerance();
  if (kind == Solver::multigrid) return std::make_unique<Multigrid>(rows, time, tolerance);
  if (kind == Solver::factorisation && costs_ && rows.ranks.parts() > 1)
    return std::make_unique<Krylov>(system_, Krylov::Method::direct);
  if (kind == Solver::factorisation) return std::make_unique<Factorisation>(rows, time);

  const double allowed = std::max(tolerance, least_error_of_floats);
  // A borrowed panel holds the caller's values already, and so cannot take a trial.
  const bool in_doubt = float_rounding / spectrum_.low > allowed && rows.borrowed_panel == nullptr;
  auto solver = std::make_unique<Chebyshev>(rows, time, spectrum_, tolerance, in_doubt);
  if (in_doubt) check_rounding(*solver, rows, time, allowed);
  return solver;
}

bool SolverChoice::give_up(Solver kind) const { return costs_ && costs_->exclude(kind); }

void SolverChoice::set_up() const {
  for (;;) {
    const Solver kind = costs_ ? costs_->cheapest(solves_, kind_) : system_.options().solver;
    if (kind == kind_) return;
    try {
      solver_ = make(kind);
      kind_ = kind;
    } catch (const NotConverged&) {
      if (!give_up(kind)) throw;
    }
  }
}

void SolverChoice::solve(const Source& source, const Sink& sink, const BlockRange& wanted) const {
  if (!costs_) return solver_->solve(source, sink, wanted);
  std::atomic<bool> delivered = false;
  const Sink noting = [&](Index begin, Index end, const Lanes* rows) {
    if (!delivered.load(std::memory_order_relaxed)) delivered = true;
    sink(begin, end, rows);
  };
  for (;; set_up()) {
    try {
      return solver_->solve(source, noting, wanted);
    } catch (const NotConverged&) {
      // A solver delivers before its check only where it must pass that, if L is positive semi-definite.
      if (on_any_rank(delivered, system_.rows()->ranks.across_parts()) || !give_up(kind_)) throw;
    }
  }
}

}  // namespace selvage::detail
