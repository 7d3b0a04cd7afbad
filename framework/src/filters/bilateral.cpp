#include <selvage/filters.hpp>

#include <selvage/detail/group_work.hpp>

#include "../petsc.hpp"
#include "check_shape.hpp"
#include "columns.hpp"
#include "sampling.hpp"

namespace selvage::detail {
namespace {

/// The values for the summed fields. An element that has none keeps its own.
Signal project_all(const LiftedSignal& lifted, const Signal& signal, Signal& sums, const Ranks& ranks) {
  sum_into_shares(sums, ranks.across_groups());
  Signal result(signal.rows(), signal.cols());
  compute_rows(result, ranks, [&](Index begin, Index end) {
    for (Index x = begin; x < end; ++x) {
      if (!lifted.present(x) || !lifted.project(row(sums, x), row(result, x))) result.row(x) = signal.row(x);
    }
  });
  return result;
}

}  // namespace

// Algorithm 1 of the paper. For each sample p, blur signal · K(guide, p) and K(guide, p). At each element, add the
// blurred fields up with the weights φ_p(query), and divide.
Signal cross_bilateral(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                       const Signal& guide, const BilateralOptions& options) {
  const Ranks& ranks = heat.ranks();
  const Signal& query = options.query != nullptr ? *options.query : guide;
  check_shape(heat, "signal", signal, signal.cols());
  check_shape(heat, &guide == &signal ? "signal" : "guide", guide, range.samples.cols());
  check_shape(heat, "query", query, range.samples.cols());

  const LiftedSignal lifted(space, signal, guide, ranks);
  Signal sums = Signal::Zero(signal.rows(), lifted.channels());
  const auto blur_samples = [&](const Signal& samples, const Blur::Drain& drain) {
    const LogEvent event("SelvageSamples");
    heat.apply(Columns{samples.rows(), lifted.channels()}.panels(), weigh(range, samples, lifted, guide, ranks), drain,
               Blur::Sharing::evenly);
  };
  if (options.exact) {
    const ExactSamples exact(query, ranks);
    blur_samples(exact.samples, exact.collect(sums));
  } else {
    blur_samples(range.samples, collect(range, query, sums, ranks));
  }
  return project_all(lifted, signal, sums, ranks);
}

// The same with one sample, and K = φ = 1.
Signal blur(const Blur& heat, const SpaceView& space, const Signal& signal) {
  check_shape(heat, "signal", signal, signal.cols());
  if (!space.lift) throw InputError("the plain blur has no samples, so it needs a lift that depends on none");

  const LiftedSignal lifted(space, signal, signal, heat.ranks());
  const Columns columns{1, lifted.channels()};
  Signal sums = Signal::Zero(signal.rows(), columns.channels);
  const auto fill = [&](Index index, std::span<const int> elements, Lanes* rows) {
    const PanelColumns panel(columns, index);
    for (const int x : elements) {
      Lanes& lanes = *rows++ = Lanes{};
      for (int lane = 0; lane < panel.used; ++lane) lanes[lane] = lifted.values()(x, panel.first_channel + lane);
    }
  };
  const auto drain = [&](Index index, std::span<const int> elements, const Lanes* rows) {
    const PanelColumns panel(columns, index);
    for (const int x : elements) std::copy_n(rows++->begin(), panel.used, &sums(x, panel.first_channel));
  };
  heat.apply(columns.panels(), fill, drain, Blur::Sharing::evenly);
  return project_all(lifted, signal, sums, heat.ranks());
}

}  // namespace selvage::detail
