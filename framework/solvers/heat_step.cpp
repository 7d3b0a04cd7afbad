#include <selvage/heat_step.hpp>

#include <algorithm>
#include <exception>
#include <mutex>

#include <selvage/detail/collectives.hpp>

#include "heat_system.hpp"

namespace selvage {
namespace {

/// Keeps the first exception for later. A part must finish its solve, or the others would block in the ghost exchange.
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
  /// Collective.
  bool anywhere(MPI_Comm comm) const { return detail::on_any_rank(bool(error_), comm); }
  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  std::exception_ptr error_;
  std::mutex mutex_;
};

/// A panel, and the rows of it that a group is to drain.
struct Assignment {
  Index panel;
  detail::BlockRange rows;
};

/// This group's work. With `split`, each panel that is left over after an even division is shared by rows among several
/// groups.
std::vector<Assignment> assign(Index panels, Index rows, const Ranks& ranks, bool split) {
  const Index left_over = split ? panels % ranks.groups() : 0;
  const detail::BlockRange whole(panels - left_over, ranks.group(), ranks.groups());
  std::vector<Assignment> work;
  for (Index panel = whole.begin; panel < whole.end; ++panel) work.push_back({panel, {rows, 0, 1}});
  if (left_over == 0) return work;
  const Index sharers = ranks.groups() / left_over, taken = ranks.group() / sharers;
  if (taken < left_over) work.push_back({panels - left_over + taken, {rows, ranks.group() % sharers, sharers}});
  return work;
}

/// Solves `steps` times, each time on the last result, which `between` holds.
void take_steps(const detail::PanelSolver& solver, int steps, const detail::PanelSolver::Source& source,
                const detail::PanelSolver::Sink& sink, const detail::BlockRange& wanted,
                std::vector<detail::Lanes>& between) {
  const detail::PanelSolver::Source resume = [&](Index begin, Index end, detail::Lanes* rows) {
    std::copy(between.data() + begin, between.data() + end, rows);
  };
  const detail::PanelSolver::Sink hold = [&](Index begin, Index end, const detail::Lanes* rows) {
    std::copy_n(rows, end - begin, between.data() + begin);
  };
  for (int step = 1; step < steps; ++step) solver.solve(step == 1 ? source : resume, hold, {std::ssize(between), 0, 1});
  solver.solve(steps == 1 ? source : resume, sink, wanted);
}

}  // namespace

HeatStep::HeatStep(const LaplaceOperator& laplacian, const HeatOptions& options) {
  laplacian.ranks().together(
      [&] { system_ = std::make_shared<detail::HeatSystem>(detail::rows_of(laplacian), options); });
}

detail::HeatSystem& detail::system_of(const HeatStep& heat) { return *heat.system_; }

const Ranks& HeatStep::ranks() const { return system_->rows()->ranks; }
Index HeatStep::size() const { return system_->rows()->size(); }
std::string HeatStep::solver() const { return system_->solver_name(); }

void HeatStep::apply(Index panels, const Fill& fill, const Drain& drain, Sharing sharing) const {
  const HeatOptions& options = system_->options();
  const std::span<const int> element = system_->rows()->element;
  const std::vector<Assignment> work = assign(panels, size(), ranks(), sharing == Sharing::evenly);
  DeferredError error;
  const auto solve_all = [&] {
    const detail::PanelSolver& solver = system_->solver_for(panels);
    const detail::LogEvent event("SelvageSolve");
    std::vector<detail::Lanes> between(options.steps > 1 ? size() : 0);
    for (std::size_t k = 0; k < work.size() && !error.anywhere(ranks().across_parts()); ++k) {
      const Assignment& own = work[k];
      const auto source = [&](Index begin, Index end, detail::Lanes* rows) {
        if (error.attempt([&] { fill({own.panel, own.panel + 1}, element.subspan(begin, end - begin), rows); })) return;
        std::fill_n(rows, end - begin, detail::Lanes{});
      };
      const auto sink = [&](Index begin, Index end, const detail::Lanes* rows) {
        const Index first = std::max(begin, own.rows.begin), last = std::min(end, own.rows.end);
        if (first < last)
          error.attempt([&] {
            drain({own.panel, own.panel + 1}, element.subspan(first, last - first), rows + (first - begin));
          });
      };
      take_steps(solver, options.steps, source, sink, own.rows, between);
      if (options.progress) error.attempt([&] { options.progress(double(k + 1) / double(work.size())); });
    }
  };
  ranks().together([&] {
    detail::without_deadlock(ranks(), solve_all);
    error.rethrow();
  });
}

}  // namespace selvage
