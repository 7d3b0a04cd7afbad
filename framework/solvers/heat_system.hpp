#pragma once

#include <memory>
#include <optional>

#include <selvage/heat_step.hpp>

#include "panel_solver.hpp"
#include "rows.hpp"
#include "solver_costs.hpp"

namespace selvage::detail {

/// The matrix A + tL of a heat step, and the solver that has been set up for it.
class HeatSystem {
 public:
  HeatSystem(std::shared_ptr<const Rows> rows, HeatOptions options);

  const std::shared_ptr<const Rows>& rows() const { return rows_; }
  const HeatOptions& options() const { return options_; }
  /// Of one step.
  double time() const { return options_.sigma * options_.sigma / 2 / options_.steps; }

  /// The solver for that many panels, counted over all groups: a KSP if PETSc's options ask for one or L is
  /// matrix-free, and otherwise panel_solver_for. Collective across the parts.
  const PanelSolver& solver_for(Index panels);
  /// Chebyshev, Factorisation or Multigrid, set up on first use.
  const PanelSolver& panel_solver_for(Index panels);

  std::string solver_name() const { return solver_ ? solver_->name() : ""; }

 private:
  std::shared_ptr<const Rows> rows_;
  HeatOptions options_;
  std::optional<Spectrum> spectrum_;
  std::optional<SolverCosts> costs_;
  /// The panel solves so far. A heat step that has been used much is likely to be used more, so they too count towards
  /// amortising a set-up.
  double solves_ = 0;
  Solver kind_ = Solver::automatic;
  std::unique_ptr<PanelSolver> solver_;
};

}  // namespace selvage::detail
