#include <selvage/heat_step.hpp>

#include <algorithm>
#include <exception>
#include <mutex>

#include <selvage/detail/collectives.hpp>

#include "heat/heat_system.hpp"

namespace selvage {
namespace {

/// Holds an exception back. A part must see its solves through, or the others would wait for its ghosts for ever.
class DeferredError {
 public:
  template <class Work>
  bool attempt(const Work& work) {
    try {
      work();
      return true;
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!error_) error_ = std::current_exception();
      return false;
    }
  }
  bool pending() const { return bool(error_); }
  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  std::exception_ptr error_;
  std::mutex mutex_;
};

}  // namespace

HeatStep::HeatStep(const LaplaceOperator& laplacian, const HeatOptions& options) {
  laplacian.ranks().together([&] { system_ = std::make_shared<detail::HeatSystem>(laplacian.rows(), options); });
}

const Ranks& HeatStep::ranks() const { return system_->rows()->ranks; }
Index HeatStep::size() const { return system_->rows()->size(); }
std::string HeatStep::solver() const { return system_->solver_name(); }

void HeatStep::apply(Index panels, const Fill& fill, const Drain& drain) const {
  const detail::QuietErrors quiet;
  const detail::Share share(panels, ranks().group(), ranks().groups());
  const auto elements = [&](Index begin, Index end) {
    return std::span(system_->rows()->element).subspan(begin, end - begin);
  };
  ranks().together([&] {
    const detail::PanelSolver& solver = system_->solver_for((panels + ranks().groups() - 1) / ranks().groups());
    const detail::LogEvent event("SelvageSolve");
    DeferredError error;
    for (Index panel = share.begin; panel < share.end && (ranks().parts() > 1 || !error.pending()); ++panel) {
      solver.solve(
          [&](Index begin, Index end, detail::Lanes* rows) {
            if (!error.attempt([&] { fill(panel, elements(begin, end), rows); }))
              std::fill_n(rows, end - begin, detail::Lanes{});
          },
          [&](Index begin, Index end, const detail::Lanes* rows) {
            error.attempt([&] { drain(panel, elements(begin, end), rows); });
          });
      if (const auto& progress = system_->options().progress) {
        error.attempt([&] { progress(double(panel + 1 - share.begin) / double(share.size())); });
      }
    }
    error.rethrow();
  });
}

}  // namespace selvage
