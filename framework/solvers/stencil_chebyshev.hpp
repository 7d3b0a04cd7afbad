#pragma once

#include "chebyshev_plan.hpp"
#include "panel_solver.hpp"
#include "rows.hpp"
#include "spectrum.hpp"

namespace selvage::detail {

/// Chebyshev iteration as in chebyshev.hpp, with no preconditioner, for a Stencil. It stores only three panels.
class StencilChebyshev : public PanelSolver {
 public:
  /// `rows` must outlive it.
  StencilChebyshev(const Rows& rows, double time, double tolerance);

  /// Whether the blur is narrow enough for this to beat multigrid on the stored entries.
  static bool suits(const Stencil& stencil, double time);

  std::string name() const override { return "chebyshev"; }
  void solve(const Source& source, const Sink& sink, const BlockRange& wanted) const override;

 private:
  const Rows& rows_;
  /// Of I + tL.
  Spectrum spectrum_;
  ChebyshevPlan plan_;
};

}  // namespace selvage::detail
