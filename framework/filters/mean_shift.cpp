#include <selvage/filters.hpp>

#include <mutex>

#include <selvage/detail/group_work.hpp>

#include "all_panels.hpp"
#include "check_shape.hpp"
#include "direct_sums.hpp"
#include "sampling.hpp"

namespace selvage::detail {
namespace {

/// For choosing between samples and the direct sum, where sixteen elements iterate until the last has stopped.
constexpr int usual_iterations = 30;

/// The iterates of a patch's targets. A rank moves those of its sample group's share.
struct Climb {
  Climb(const RangeView& climbed, const SpaceView& space, const Patch& on, const MeanShiftOptions& limits)
      : range(climbed),
        patch(on),
        options(limits),
        lifted(space, on.signal, on.signal, on.ranks),
        modes(on.signal),
        query(Signal::Constant(on.size(), on.signal.cols(), missing)),
        steps(on.size(), 0),
        stopped(on.size(), 0) {
    patch.in_target_runs([&](Index begin, Index end) {
      for (Index x = begin; x < end; ++x) {
        if (lifted.present(x) && is_present(row(on.query, x))) query.row(x) = modes.row(x) = on.query.row(x);
      }
    });
  }

  bool moving(Index x) const { return !std::isnan(query(x, 0)); }

  /// Whether any element on any rank is. It gives every group the others' queries. Collective.
  bool any_moving() {
    complete_rows(query, query.rows(), patch.ranks);
    return reduced(query.col(0).isNaN().all() ? 0 : 1, MPI_MAX, patch.ranks.all()) > 0;
  }

  /// Takes a step with each element from `first` on that is moving, given a row of sums for each. False if all stop.
  bool step(Index first, const RowsOut& sums, Signal& next) {
    lifted.project(sums, rows_out(next, 0, sums.rows()));
    bool any = false;
    for (Index i = 0, x = first; i < sums.rows(); ++i, ++x) {
      if (!moving(x)) continue;
      const bool found = is_present(row(next, i));
      stopped[x] = found && range.distance(row(modes, x), row(next, i)) > options.tolerance ? 0 : 1;
      const bool goes_on = ++steps[x] < options.iterations && stopped[x] == 0;
      for (Index c = 0; c < modes.cols(); ++c) {
        if (found) modes(x, c) = next(i, c);
        query(x, c) = goes_on ? next(i, c) : missing;
      }
      any = any || goes_on;
    }
    return any;
  }

  const RangeView& range;
  const Patch& patch;
  const MeanShiftOptions& options;
  const LiftedSignal lifted;
  Signal modes;
  /// The same, but missing where an element has finished.
  Signal query;
  std::vector<int> steps;
  std::vector<std::uint8_t> stopped;
};

// The blurred fields do not depend on the iterate, so they are made once, and each element then climbs on its own. The
// few that stray to a sample which no element began near wait for another round, with only the samples that they need.
void climb_samples(Climb& climb) {
  while (climb.any_moving()) {
    const Sampling sampling(climb.range, climb.lifted, climb.patch, climb.query, Sampling::Samples::needed);
    const Columns columns = sampling.columns();
    drain_all_panels(*climb.patch.blur, columns, sampling.weigh(),
                     [&](Run /*panels*/, std::span<const int> elements, const Lanes* rows) {
                       std::vector<SampleWeight> weights;
                       Signal sums(1, columns.channels), next(1, climb.modes.cols());
                       const auto sum_at = [&](Index x, const Lanes* own) {
                         Index end = 0;
                         climb.range.partition(rows_in(climb.query, x, x + 1), weights, &end);
                         for (Index c = 0; c < columns.channels; ++c) {
                           double sum = 0;
                           for (const auto [sample, weight] : weights) {
                             if (weight == 0) continue;
                             if (sampling.slot(sample) < 0) return false;
                             const std::size_t column = columns.column(sampling.slot(sample), c);
                             sum += weight * own[column / lane_count * elements.size()][column % lane_count];
                           }
                           sums(0, c) = sum;
                         }
                         return true;
                       };
                       for (const int x : elements) {
                         while (climb.moving(x) && sum_at(x, rows)) climb.step(x, rows_out(sums, 0, 1), next);
                         ++rows;
                       }
                     });
  }
}

// Each iteration is an exact bilateral filter, read at the last iterate.
void climb_exactly(Climb& climb) {
  while (climb.any_moving()) {
    Sampling(climb.range, climb.lifted, climb.patch, climb.query, Sampling::Samples::queries)
        .sum([&](Index first, const RowsOut& sums) {
          Signal next(sums.rows(), climb.modes.cols());
          climb.step(first, sums, next);
        });
  }
}

void climb_directly(Climb& climb) {
  DirectSums direct(climb.range, climb.lifted, climb.patch, climb.options.exact);
  climb.patch.in_target_runs([&](Index begin, Index end) {
    Signal sums(lane_count, climb.lifted.channels()), next(lane_count, climb.modes.cols());
    for (Index first = begin; first < end; first += lane_count) {
      const Index count = std::min<Index>(lane_count, end - first);
      do {
        direct.sum(first, rows_in(climb.query, first, first + count), rows_out(sums, 0, count));
      } while (climb.step(first, rows_out(sums, 0, count), next));
    }
  });
}

}  // namespace

Signal mean_shift(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                  const MeanShiftOptions& options) {
  check_shape(heat, "signal", signal, range.samples.cols());
  const Signal& start = options.start != nullptr ? *options.start : signal;
  if (options.start != nullptr) check_shape(heat, "start", start, signal.cols());
  if (options.iterations < 1) throw InputError("mean shift needs at least one iteration");
  if (!(options.tolerance >= 0)) throw InputError("the tolerance of mean shift must not be negative");

  enum { taken, unconverged, elements };
  double totals[] = {0, 0, 0};
  std::mutex counting;
  const double readings = std::min(options.iterations, usual_iterations);
  Signal modes =
      filter_patches(heat, {signal, signal, start, &range, space, options.exact, readings}, [&](const Patch& patch) {
        Climb climb(range, space, patch, options);
        (patch.blur == nullptr ? climb_directly : options.exact ? climb_exactly : climb_samples)(climb);
        complete_rows(climb.modes, patch.size(), patch.ranks);
        const std::scoped_lock lock(counting);
        for (Index x = 0; x < patch.size(); ++x) {
          totals[taken] += climb.steps[x];
          totals[unconverged] += climb.steps[x] > 0 && climb.stopped[x] == 0 ? 1 : 0;
          totals[elements] += climb.steps[x] > 0 ? 1 : 0;
        }
        return std::move(climb.modes);
      });
  reduce(totals, MPI_SUM, heat.ranks().all());
  if (options.report != nullptr)
    *options.report = {totals[taken] / std::max(totals[elements], 1.0), Index(totals[unconverged])};
  return modes;
}

}  // namespace selvage::detail
