#pragma once

#include <algorithm>
#include <memory>

#include <selvage/heat_step.hpp>

#include "solver_choice.hpp"

namespace selvage::detail {

/// The matrix A + tL of a heat step, and the solver that has been set up for it.
class HeatSystem {
 public:
  HeatSystem(std::shared_ptr<const Rows> rows, HeatOptions options);
  HeatSystem(const HeatSystem&) = delete;
  HeatSystem& operator=(const HeatSystem&) = delete;

  const std::shared_ptr<const Rows>& rows() const { return rows_; }
  const HeatOptions& options() const { return options_; }
  /// Of one step.
  double time() const { return options_.sigma * options_.sigma / 2 / options_.steps; }
  double step_tolerance() const { return std::max(options_.tolerance / options_.steps, 1e-7); }

  /// The solver for that many panels, counted over all groups: a KSP if PETSc's options ask for one or L is
  /// matrix-free, and otherwise panel_solver_for. Collective across the parts.
  const PanelSolver& solver_for(Index panels);
  /// One of our own, set up on first use.
  const PanelSolver& panel_solver_for(Index panels);

  /// Makes solver_for give this solver from now on.
  void use(std::unique_ptr<PanelSolver> solver) { solver_ = std::move(solver); }

  std::string solver_name() const { return solver_ ? solver_->name() : choice_ ? choice_->name() : ""; }

 private:
  std::shared_ptr<const Rows> rows_;
  HeatOptions options_;
  std::optional<SolverChoice> choice_;
  /// A KSP, the solver of a stencil, or one that was given.
  std::unique_ptr<PanelSolver> solver_;
};

}  // namespace selvage::detail
