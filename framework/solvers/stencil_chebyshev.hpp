#pragma once

#include "chebyshev_plan.hpp"
#include "panel_solver.hpp"
#include "rows.hpp"
#include "spectrum.hpp"

namespace selvage::detail {

/// Chebyshev's iteration for rows that are a Stencil. It holds three panels, and nothing else for any element.
class StencilChebyshev : public PanelSolver {
 public:
  /// `rows` must outlive it.
  StencilChebyshev(const Rows& rows, double time, double tolerance);

  /// Whether the blur is narrow enough for this to beat multigrid on the stored entries.
  static bool suits(const Stencil& stencil, double time);

  std::string name() const override { return "chebyshev"; }
  void solve(const Source& source, const Sink& sink, const Share& wanted) const override;

 private:
  const Rows& rows_;

  /// Of 1 + tL.
  Spectrum spectrum_;
  ChebyshevPlan plan_;
};

}  // namespace selvage::detail
