#pragma once

#include <selvage/heat_step.hpp>

#include "spectrum.hpp"

namespace selvage::detail {

/// The predicted nanoseconds that each solver takes on one system. Only their ratios matter, and only to within a
/// factor of about 1.5. The constants were measured with `./dev bench solvers`.
class SolverCosts {
 public:
  /// Collective across the parts.
  SolverCosts(const Rows& rows, const Spectrum& spectrum, double tolerance, bool repeatable);

  /// The quickest solver for `solves` panels, set-up included. `ready` has been set up already.
  Solver cheapest(double solves, Solver ready) const;

  /// Takes a solver out of the choice. False if it is the last.
  bool exclude(Solver solver);

 private:
  struct Cost {
    Solver solver;
    double setup;
    double panel;
  };

  std::vector<Cost> costs_;
};

}  // namespace selvage::detail
