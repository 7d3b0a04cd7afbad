#include <selvage/detail/exact_heat.hpp>

#include "refinement.hpp"

namespace selvage::detail {

Signal solve_heat_system(const HeatStep& heat, const Signal& right) {
  constexpr double tolerance = 1e-7;
  const HeatSystem& system = system_of(heat);
  if (system.rows()->apply) throw InputError("this solve needs the Laplacian's entries, but only its action was given");
  const Eigen::ArrayXXd known = right;
  Eigen::ArrayXXd unknown = Eigen::ArrayXXd::Zero(right.rows(), right.cols());
  std::vector<IterativeRefinement::Column> columns(right.cols());
  for (Index c = 0; c < right.cols(); ++c)
    columns[c] = {known.data() + c * right.rows(), unknown.data() + c * right.rows()};

  std::vector<double> scratch;
  const auto multiply = [&](const double* x, double* y) { system.rows()->multiply(1, system.time(), x, y, scratch); };
  const IterativeRefinement::Options options{
      .relative = tolerance, .absolute = 1e-50, .iterations = 20, .multiply = multiply};
  const auto solve = [&] {
    if (IterativeRefinement(system, tolerance).solve(columns, options) != IterativeRefinement::Outcome::converged)
      throw Error("the solve for the new positions did not converge: use a smaller sigma");
  };
  heat.ranks().together([&] { without_deadlock(heat.ranks(), solve); });
  return unknown;
}

}  // namespace selvage::detail
