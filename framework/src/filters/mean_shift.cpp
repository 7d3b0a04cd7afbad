#include <selvage/filters.hpp>

#include <atomic>
#include <limits>

#include <selvage/detail/group_work.hpp>

#include "blurred_fields.hpp"
#include "check_shape.hpp"
#include "sampling.hpp"

namespace selvage::detail {
namespace {

/// Counts for this rank's part.
struct Steps {
  double taken = 0;
  double unconverged = 0;
  double elements = 0;
};

// The blurred fields do not depend on the iterate, so they are made once, and each element then climbs on its own.
Signal shift_sampled(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                     const MeanShiftOptions& options, Steps& steps) {
  const Ranks& ranks = heat.ranks();
  const LiftedSignal lifted(space, signal, signal, ranks);
  const Columns columns{range.samples.rows(), lifted.channels()};
  const BlurredFields fields(heat, columns, weigh(range, range.samples, lifted, signal, ranks));

  Signal modes = signal;
  std::atomic<Index> taken = 0, unconverged = 0, elements = 0;
  const auto climb = [&](Index begin, Index end) {
    std::vector<SampleWeight> weights;
    std::vector<double> sums(columns.channels), next(signal.cols());
    Index run_taken = 0, run_elements = 0;
    for (Index x = begin; x < end; ++x) {
      const std::span<double> value = row(modes, x);
      bool moving = lifted.present(x);
      run_elements += moving ? 1 : 0;
      for (int k = 0; moving && k < options.iterations; ++k, ++run_taken) {
        weights.clear();
        range.partition(value, weights);
        for (Index c = 0; c < columns.channels; ++c) {
          sums[c] = 0;
          for (const SampleWeight& term : weights) sums[c] += term.weight * fields(x, term.sample, c);
        }
        if (!lifted.project(sums, next)) Euclidean::lift(value, next);
        moving = range.distance(value, next) > options.tolerance;
        Euclidean::lift(next, value);
      }
      if (moving) ++unconverged;
    }
    taken += run_taken;
    elements += run_elements;
  };
  compute_rows(modes, ranks, climb);

  double counts[] = {double(taken), double(unconverged), double(elements)};
  reduce(counts, MPI_SUM, ranks.across_groups());
  steps = {counts[0], counts[1], counts[2]};
  return modes;
}

// Each iteration is an exact bilateral filter, read at the last iterate. Elements that have stopped ask for nothing.
Signal shift_exactly(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                     const MeanShiftOptions& options, Steps& steps) {
  Signal modes = signal;
  Signal query = signal;
  steps.elements = steps.unconverged = double(signal.isFinite().rowwise().all().count());
  for (int k = 0; k < options.iterations && reduced(steps.unconverged, MPI_SUM, heat.ranks().all()) > 0; ++k) {
    const Signal next = cross_bilateral(heat, range, space, signal, signal, {.query = &query, .exact = true});
    steps.taken += steps.unconverged;
    for (Index x = 0; x < signal.rows(); ++x) {
      if (!is_present(row(query, x))) continue;
      const bool moving = range.distance(row(query, x), row(next, x)) > options.tolerance;
      query.row(x) = modes.row(x) = next.row(x);
      if (moving) continue;
      query.row(x) = std::numeric_limits<double>::quiet_NaN();
      steps.unconverged -= 1;
    }
  }
  return modes;
}

}  // namespace

Signal mean_shift(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                  const MeanShiftOptions& options) {
  check_shape(heat, "signal", signal, range.samples.cols());
  if (options.iterations < 1) throw InputError("mean shift needs at least one iteration");
  if (!(options.tolerance >= 0)) throw InputError("the tolerance of mean shift must not be negative");

  Steps steps;
  Signal modes = (options.exact ? shift_exactly : shift_sampled)(heat, range, space, signal, options, steps);
  double totals[] = {steps.taken, steps.unconverged, steps.elements};
  reduce(totals, MPI_SUM, heat.ranks().across_parts());
  if (options.report != nullptr) *options.report = {totals[0] / std::max(totals[2], 1.0), Index(totals[1])};
  return modes;
}

}  // namespace selvage::detail
