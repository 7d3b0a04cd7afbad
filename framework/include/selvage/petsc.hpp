#pragma once

#include <petscksp.h>

#include <selvage/heat_step.hpp>

/// For programs that use PETSc themselves. Matrices live on ranks().across_parts(), with each part's elements as its
/// rows. All calls are collective.
namespace selvage {

/// L as a MatShell that can multiply and give its diagonal. The caller destroys it.
Mat laplacian_matrix(const LaplaceOperator& laplacian);

/// A + tL, likewise. It also registers the KSP type "selvage", which solves with this matrix by the panel solvers.
/// Use KSPMatSolve: sixteen right-hand sides take as long as one.
Mat heat_matrix(const HeatStep& heat);

}  // namespace selvage
