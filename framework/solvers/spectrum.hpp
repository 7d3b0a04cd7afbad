#pragma once

#include "rows.hpp"

namespace selvage::detail {

/// Bounds on the eigenvalues of D⁻¹M, for M = A + tL and its diagonal D. They are rigorous as long as L is positive
/// semi-definite.
struct Spectrum {
  /// The more panels are to be solved, the more it spends on tight bounds. Collective across the parts.
  Spectrum(const Rows& rows, double time, Index panels);
  Spectrum(double least, double most) : low(least), high(most) {}

  /// ρ, the spectral radius of an optimally damped Jacobi step.
  double contraction() const { return (high - low) / (high + low); }

  /// The number of Chebyshev steps that shrinks the error to `tolerance`: acosh(1/tolerance) / acosh(1/ρ).
  double chebyshev_steps(double tolerance) const;

  double low;
  double high;
};

}  // namespace selvage::detail
