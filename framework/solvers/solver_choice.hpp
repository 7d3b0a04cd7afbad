#pragma once

#include <memory>
#include <optional>

#include "panel_solver.hpp"
#include "solver_costs.hpp"

namespace selvage::detail {

class HeatSystem;

/// The solver that a system's options name, or else the one that is predicted to be quickest. If the automatic choice
/// does not converge, the next quickest takes over, and last of all a direct solver.
class SolverChoice : public PanelSolver {
 public:
  /// `system` must outlive it. Collective across the parts, as are expect() and solve().
  SolverChoice(const HeatSystem& system, Index panels);

  /// Sets up the solver for that many more panels, counted over all groups.
  void expect(Index panels) override;

  std::string name() const override { return solver_ ? solver_->name() : ""; }
  void solve(const Source& source, const Sink& sink, const BlockRange& wanted) const override;

 private:
  std::unique_ptr<PanelSolver> make(Solver kind) const;
  void set_up() const;
  /// Never chooses that solver again. False if there is no other.
  bool give_up(Solver kind) const;

  const HeatSystem& system_;
  Spectrum spectrum_;
  /// Empty if the options name the solver.
  mutable std::optional<SolverCosts> costs_;
  /// The panel solves so far. A heat step that has been used much is likely to be used more, so they too count towards
  /// amortising a set-up.
  double solves_ = 0;
  mutable Solver kind_ = Solver::automatic;
  mutable std::unique_ptr<PanelSolver> solver_;
};

}  // namespace selvage::detail
