#pragma once

#include "hierarchy.hpp"
#include "panel_solver.hpp"

namespace selvage::detail {

/// Conjugate gradients on each lane of a panel, with a multigrid cycle as the preconditioner. Its cost hardly depends
/// on sigma or on how uneven the elements are.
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
};

}  // namespace selvage::detail
