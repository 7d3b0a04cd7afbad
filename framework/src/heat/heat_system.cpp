#include "heat_system.hpp"

#include <fmt/format.h>

#include <selvage/error.hpp>

#include "chebyshev.hpp"
#include "krylov.hpp"

namespace selvage::detail {

HeatSystem::HeatSystem(std::shared_ptr<const Rows> rows, HeatOptions options)
    : rows_(std::move(rows)), options_(std::move(options)) {
  if (!(options_.sigma >= 0 && std::isfinite(time()))) {
    throw InputError(fmt::format("the heat step's sigma is {}, but must be finite and not negative", options_.sigma));
  }
  if (!(options_.tolerance >= 1e-7 && options_.tolerance <= 0.5)) {
    throw InputError(fmt::format("the heat step's tolerance is {}, but must be from 1e-7 to 0.5", options_.tolerance));
  }
}

const PanelSolver& HeatSystem::solver_for(Index panels) {
  if (!rows_->apply && !Krylov::asked_for()) return panel_solver_for(panels);
  if (!solver_) solver_ = std::make_unique<Krylov>(*this);
  return *solver_;
}

const PanelSolver& HeatSystem::panel_solver_for(Index /*panels*/) {
  const LogEvent event("SelvageSetUp");
  if (!solver_) solver_ = std::make_unique<Chebyshev>(*rows_, time(), Spectrum(*rows_, time()), options_.tolerance);
  return *solver_;
}

}  // namespace selvage::detail
