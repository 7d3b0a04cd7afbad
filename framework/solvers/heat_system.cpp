#include "heat_system.hpp"

#include <fmt/format.h>

#include <selvage/detail/petsc_log.hpp>
#include <selvage/error.hpp>

#include "krylov.hpp"
#include "stencil_chebyshev.hpp"

namespace selvage::detail {

HeatSystem::HeatSystem(std::shared_ptr<const Rows> rows, HeatOptions options)
    : rows_(std::move(rows)), options_(std::move(options)) {
  if (options_.steps < 1 || options_.steps > 1000) {
    throw InputError(fmt::format("the number of heat steps is {}, but must be from 1 to 1000", options_.steps));
  }
  if (!(options_.sigma >= 0 && std::isfinite(time()))) {
    throw InputError(fmt::format("the heat step's sigma is {}, but must be finite and not negative", options_.sigma));
  }
  if (!(options_.tolerance >= 1e-7 && options_.tolerance <= 0.5)) {
    throw InputError(fmt::format("the heat step's tolerance is {}, but must be from 1e-7 to 0.5", options_.tolerance));
  }
  const bool sweeps = options_.solver == Solver::automatic || options_.solver == Solver::chebyshev;
  if (rows_->stencil && !(sweeps && StencilChebyshev::suits(*rows_->stencil, time())))
    rows_ = std::make_shared<Rows>(rows_->stencil->entries(), rows_->ranks);
}

bool ksp_is_asked_for() { return Krylov::asked_for(); }

const PanelSolver& HeatSystem::solver_for(Index panels) {
  if (!solver_ && !rows_->apply && !Krylov::asked_for()) return panel_solver_for(panels);
  if (!solver_) solver_ = std::make_unique<Krylov>(*this, Krylov::Method::from_options);
  solver_->expect(panels);
  return *solver_;
}

const PanelSolver& HeatSystem::panel_solver_for(Index panels) {
  const LogEvent event("SelvageSetUp");
  if (rows_->stencil) {
    if (!solver_) solver_ = std::make_unique<StencilChebyshev>(*rows_, time(), step_tolerance());
    return *solver_;
  }
  if (!choice_) choice_.emplace(*this, panels);
  choice_->expect(panels);
  return *choice_;
}

}  // namespace selvage::detail
