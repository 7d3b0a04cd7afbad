#pragma once

#include <vector>

#include "chebyshev_plan.hpp"
#include "panel_solver.hpp"
#include "spectrum.hpp"
#include "wavefront.hpp"

namespace selvage::detail {

/// Chebyshev's acceleration of Jacobi's iteration, one fused sweep to a step. It needs no inner products, so its steps
/// are counted beforehand, and parts exchange only ghosts until the check at the end. It starts from zero, which makes
/// it one linear map for all fields: what error it leaves is common to numerator and denominator.
class Chebyshev : public PanelSolver {
 public:
  /// Below this, the mass is lost in the rounding of a float.
  static constexpr double least_eigenvalue = 2e-6;

  /// `rows` must outlive it. Collective across the parts.
  Chebyshev(const Rows& rows, double time, const Spectrum& spectrum, double tolerance);

  std::string name() const override { return "chebyshev"; }
  void solve(const Source& source, const Sink& sink, const Share& wanted) const override;

 private:
  using Norms = ChebyshevPlan::Norms;

  void start(Index begin, Index end, Norms& norms) const;
  template <bool measured>
  void step(int s, Index begin, Index end, Norms& norms) const;

  const Rows& rows_;
  Wavefront wavefront_;
  /// A Jacobi step is u ← own·f + stay·u + Σ pull·u(neighbour).
  std::vector<float> own_, pull_;
  float stay_;
  /// The diagonal, scaled to at most one. The theory bounds residuals in the norm that it weights.
  std::vector<float> norm_weight_;
  ChebyshevPlan plan_;
};

}  // namespace selvage::detail
