#pragma once

#include <vector>

#include "lane_sums.hpp"
#include "spectrum.hpp"

namespace selvage::detail {

/// The coefficients of a Chebyshev iteration, which follow from bounds on the spectrum, and its test of convergence.
struct ChebyshevPlan {
  ChebyshevPlan(const Spectrum& spectrum, double tolerance);

  /// Sums of squares.
  enum Norm { first_residual, last_residual, solution };
  using Norms = LaneSums<3>;

  /// Throws NotConverged if the residual has not shrunk as the theory promises. Collective.
  void check(Norms& norms, MPI_Comm comm) const;

  /// ωₛ = 1 / (1 − ρ²ωₛ₋₁/4) from ω₀ = 2, with ρ the spectral radius of the Jacobi step.
  std::vector<float> omega;
  /// The factor by which the last residual must be below the first: 1 / Tₖ(1/ρ) after k steps, for the Chebyshev
  /// polynomial Tₖ.
  double reduction;
};

}  // namespace selvage::detail
