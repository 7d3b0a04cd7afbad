#pragma once

#include <selvage/heat_step.hpp>

namespace selvage::detail {

/// The u with (A + tL) u = right, for this part's rows, to 1e-7 by iterative refinement. The heat step must have
/// one step. Collective. Throws Error if it does not converge.
Signal solve_heat_system(const HeatStep& heat, const Signal& right);

}  // namespace selvage::detail
