#pragma once

#include <vector>

#include "lane_sums.hpp"
#include "spectrum.hpp"

namespace selvage::detail {

/// The steps of a Chebyshev iteration, which follow from the spectrum, and the check of what they reached.
struct ChebyshevPlan {
  ChebyshevPlan(const Spectrum& spectrum, double tolerance);

  /// Sums of squares.
  enum Norm { first_residual, last_residual, solution };
  using Norms = LaneSums<3>;

  /// Throws Error if the residual has not shrunk as the theory promises. Collective.
  void check(Norms& norms, MPI_Comm comm) const;

  /// By how much each step overshoots.
  std::vector<float> momentum;
  double promised;
};

}  // namespace selvage::detail
