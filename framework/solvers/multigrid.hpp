#pragma once

#include "hierarchy.hpp"
#include "panel_solver.hpp"

namespace selvage::detail {

/// Conjugate gradients on each lane of a panel, with a multigrid cycle as the preconditioner. Its cost hardly depends
/// on sigma or on how uneven the elements are.
///
/// Since A + tL ⪰ A, the error's norm in A is at most the residual's in A⁻¹. It stops once that bound is within the
/// tolerance, so a poor cycle makes it slow, but not wrong.
class Multigrid : public PanelSolver {
 public:
  /// `rows` must outlive it. Collective across the parts.
  Multigrid(const Rows& rows, double time, double tolerance);

  std::string name() const override { return "multigrid"; }
  void solve(const Source& source, const Sink& sink, const BlockRange& wanted) const override;

 private:
  const Rows& rows_;
  double scale_;
  double tolerance_;
  Hierarchy hierarchy_;
  /// For each row, the factors that make sums of squares the norms ‖r‖ in A⁻¹ and ‖u‖ in A, up to a common scale.
  std::vector<std::array<float, 2>> norm_factors_;
};

}  // namespace selvage::detail
