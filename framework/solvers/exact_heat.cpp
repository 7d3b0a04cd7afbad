#include <selvage/detail/exact_heat.hpp>

#include "refinement.hpp"

namespace selvage::detail {

constexpr double exact_tolerance = 1e-7;

ExactHeat::ExactHeat(HeatStep heat) : heat_(std::move(heat)) {
  const HeatSystem& system = system_of(heat_);
  if (system.rows()->apply) throw InputError("this solve needs the Laplacian's entries, but only its action was given");
  refinement_ = std::make_shared<IterativeRefinement>(system, exact_tolerance);
}

Signal ExactHeat::solve(const Signal& right) const {
  const HeatSystem& system = system_of(heat_);
  const Eigen::ArrayXXd known = right;
  Eigen::ArrayXXd unknown = Eigen::ArrayXXd::Zero(right.rows(), right.cols());
  std::vector<IterativeRefinement::Column> columns(right.cols());
  for (Index c = 0; c < right.cols(); ++c)
    columns[c] = {known.data() + c * right.rows(), unknown.data() + c * right.rows()};

  std::vector<double> scratch;
  const auto multiply = [&](const double* x, double* y) { system.rows()->multiply(1, system.time(), x, y, scratch); };
  const IterativeRefinement::Options options{
      .relative = exact_tolerance, .absolute = 1e-50, .iterations = 20, .multiply = multiply};
  const auto refine = [&] {
    if (refinement_->solve(columns, options) != IterativeRefinement::Outcome::converged)
      throw Error("the solve for the new positions did not converge: use a smaller sigma");
  };
  heat_.ranks().together([&] { without_deadlock(heat_.ranks(), refine); });
  return unknown;
}

}  // namespace selvage::detail
