#pragma once

#include <memory>

#include <selvage/heat_step.hpp>

#include "panel_solver.hpp"
#include "rows.hpp"

namespace selvage::detail {

/// The matrix A + tL of a heat step, and the solver that has been set up for it.
class HeatSystem {
 public:
  HeatSystem(std::shared_ptr<const Rows> rows, HeatOptions options);

  const std::shared_ptr<const Rows>& rows() const { return rows_; }
  const HeatOptions& options() const { return options_; }
  double time() const { return options_.sigma * options_.sigma / 2; }

  /// The solver to use for that many panels: a KSP if options ask for one, or else one of ours. Collective across the
  /// parts.
  const PanelSolver& solver_for(Index panels);
  /// One of ours in any case.
  const PanelSolver& panel_solver_for(Index panels);

  std::string solver_name() const { return solver_ ? solver_->name() : ""; }

 private:
  std::shared_ptr<const Rows> rows_;
  HeatOptions options_;
  std::unique_ptr<PanelSolver> solver_;
};

}  // namespace selvage::detail
