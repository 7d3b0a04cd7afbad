#include "chebyshev_plan.hpp"

#include <fmt/format.h>
#include <cmath>

#include "panel_solver.hpp"

namespace selvage::detail {

ChebyshevPlan::ChebyshevPlan(const Spectrum& spectrum, double tolerance)
    : omega(static_cast<std::size_t>(spectrum.chebyshev_steps(tolerance))) {
  const double rho = std::max(spectrum.contraction(), 1e-9);
  double factor = 2;
  for (std::size_t s = 1; s < omega.size(); ++s) {
    factor = 1 / (1 - rho * rho * factor / 4);
    omega[s] = static_cast<float>(factor);
  }
  reduction = 1 / std::cosh(double(omega.size() - 1) * std::acosh(1 / rho));
}

void ChebyshevPlan::check(Norms& norms, MPI_Comm comm) const {
  norms.add_ranks(comm);
  const double rounding = 1e-6 * std::sqrt(double(omega.size()));
  for (int lane = 0; lane < lane_count; ++lane) {
    const double first = std::sqrt(norms(first_residual, lane)), last = std::sqrt(norms(last_residual, lane));
    const double allowed = 1.5 * reduction * first + rounding * std::sqrt(norms(solution, lane)) + 1e-15;
    if (last <= allowed && std::isfinite(allowed)) continue;
    throw NotConverged(
        fmt::format("the heat step did not converge: after {} Chebyshev steps the residual is {:.2g} of the first. "
                    "Check that the Laplacian is positive semi-definite, or try a smaller sigma",
                    omega.size(), last / first));
  }
}

}  // namespace selvage::detail
