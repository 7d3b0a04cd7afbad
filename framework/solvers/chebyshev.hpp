#pragma once

#include <vector>

#include "chebyshev_plan.hpp"
#include "panel_solver.hpp"
#include "spectrum.hpp"
#include "wavefront.hpp"

namespace selvage::detail {

/// Chebyshev iteration with a Jacobi preconditioner. With M = A + tL, D its diagonal, and the damped Jacobi step J(u) =
/// u + γD⁻¹(Af − Mu), each step is one sweep over the rows:
///
///   uₛ₊₁ = uₛ₋₁ + ωₛ (J(uₛ) − uₛ₋₁),    u₀ = 0,  u₁ = J(0)
///
/// It needs no inner products, so parts exchange only ghosts until the check at the end. It starts from zero and takes
/// a fixed number of steps, so it is the same linear map for every field, and most of its error cancels between a
/// filter's numerator and denominator.
class Chebyshev : public PanelSolver {
 public:
  /// Of D⁻¹M. Below this, A is lost in the rounding of M to floats.
  static constexpr double least_eigenvalue = 2e-6;

  /// `rows` must outlive it. With `checks_first`, the sink gets the rows only once the check has passed, and not while
  /// they are in the cache. Collective across the parts.
  Chebyshev(const Rows& rows, double time, const Spectrum& spectrum, double tolerance, bool checks_first);

  std::string name() const override { return "chebyshev"; }
  void solve(const Source& source, const Sink& sink, const BlockRange& wanted) const override;

 private:
  using Norms = ChebyshevPlan::Norms;

  void start(Index begin, Index end, Norms& norms) const;
  template <bool measured>
  void step(int s, Index begin, Index end, Norms& norms) const;

  const Rows& rows_;
  Wavefront wavefront_;
  /// J(u)ᵢ = rhs_weightᵢ·fᵢ + self_weight·uᵢ + Σⱼ neighbour_weightᵢⱼ·uⱼ.
  std::vector<float> rhs_weight_, neighbour_weight_;
  float self_weight_;
  /// D, scaled to at most one. The bound on the residual holds in the norm that it weights.
  std::vector<float> norm_weight_;
  ChebyshevPlan plan_;
  bool checks_first_;
};

}  // namespace selvage::detail
