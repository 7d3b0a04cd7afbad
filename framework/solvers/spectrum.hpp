#pragma once

#include "rows.hpp"

namespace selvage::detail {

/// Bounds on the eigenvalues of A + tL divided by its diagonal. They are bounds, not estimates, as long as L is
/// positive semi-definite.
struct Spectrum {
  /// The more panels are to be solved, the more it spends on tight bounds. Collective across the parts.
  Spectrum(const Rows& rows, double time, Index panels);
  Spectrum(double least, double most) : low(least), high(most) {}

  /// The factor by which one Jacobi step, damped at its best, is sure to shrink the error.
  double contraction() const { return (high - low) / (high + low); }

  /// The number of Chebyshev steps that is sure to shrink the error to `tolerance`.
  double chebyshev_steps(double tolerance) const;

  double low;
  double high;
};

}  // namespace selvage::detail
