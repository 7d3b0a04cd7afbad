#pragma once

#include <selvage/heat_step.hpp>

namespace selvage::detail {

class IterativeRefinement;

/// Solves a heat step's system to 1e-7, by iterative refinement. The heat step must have one step.
class ExactHeat {
 public:
  explicit ExactHeat(HeatStep heat);

  /// The u with (A + tL) u = right, for this part's rows. Collective. Throws Error if it does not converge.
  Signal solve(const Signal& right) const;

 private:
  HeatStep heat_;
  std::shared_ptr<IterativeRefinement> refinement_;
};

}  // namespace selvage::detail
