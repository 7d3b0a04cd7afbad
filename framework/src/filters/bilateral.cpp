#include <selvage/filters.hpp>

#include <selvage/detail/group_work.hpp>

#include "check_shape.hpp"
#include "direct_sums.hpp"
#include "sampling.hpp"

namespace selvage::detail {
namespace {

/// A hole is filled only where this much weight reaches it: far more than an inexact solve leaves there.
constexpr double least_weight_to_fill = 1e-3;

/// The values for the summed fields. An element that has none keeps its own.
Signal project_all(const LiftedSignal& lifted, const Patch& patch, Signal& sums, bool fill) {
  sum_into_shares(sums, patch.ranks.across_groups());
  const Index last = sums.cols() - 1;
  const auto reached = [&](Index x) {
    return lifted.lifted_size() > last ? !(sums.row(x) == 0).all() : sums(x, last) > least_weight_to_fill;
  };
  Signal result(patch.size(), patch.signal.cols());
  patch.in_target_runs([&](Index begin, Index end) {
    for (Index x = begin; x < end; ++x) {
      if (!lifted.present(x) && !(fill && !is_present(row(patch.signal, x)) && reached(x))) sums(x, last) = missing;
    }
    lifted.project(rows_out(sums, begin, end), rows_out(result, begin, end));
    if (std::isfinite(rows_in(result, begin, end).sum())) return;
    for (Index x = begin; x < end; ++x) {
      if (!is_present(row(result, x))) result.row(x) = patch.signal.row(x);
    }
  });
  complete_rows(result, result.rows(), patch.ranks);
  return result;
}

}  // namespace

// Algorithm 1 of the paper. For each sample p, blur signal · K(guide, p) and K(guide, p). At each element, add the
// blurred fields up with the weights φ_p(query), and divide.
Signal cross_bilateral(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                       const Signal& guide, const BilateralOptions& options) {
  const Signal& query = options.query != nullptr ? *options.query : guide;
  check_shape(heat, "signal", signal, signal.cols());
  check_shape(heat, &guide == &signal ? "signal" : "guide", guide, range.samples.cols());
  check_shape(heat, "query", query, range.samples.cols());

  return filter_patches(heat, {signal, guide, query, &range, space, options.exact}, [&](const Patch& patch) {
    const LiftedSignal lifted(space, patch.signal, patch.guide, patch.ranks);
    Signal sums = Signal::Zero(patch.size(), lifted.channels());
    if (patch.blur != nullptr) {
      const Sampling sampling(range, lifted, patch, patch.query, options.exact);
      const PanelBlur::Fill weigh = sampling.weigh();
      patch.blur->apply(sampling.columns().panels(), weigh, sampling.collect(sums), PanelBlur::Sharing::evenly);
    } else {
      const DirectSums direct(range, lifted, patch);
      patch.in_target_runs([&](Index begin, Index end) {
        direct.sum(begin, rows_in(patch.query, begin, end), rows_out(sums, begin, end));
      });
    }
    return project_all(lifted, patch, sums, options.fill);
  });
}

// The same with one sample, and K = φ = 1.
Signal blur(const Blur& heat, const SpaceView& space, const Signal& signal, bool fill) {
  check_shape(heat, "signal", signal, signal.cols());
  if (!space.lift) throw InputError("the plain blur has no samples, so it needs a lift that depends on none");

  return filter_patches(heat, {signal, signal, signal, nullptr, space}, [&](const Patch& patch) {
    const LiftedSignal lifted(space, patch.signal, patch.signal, patch.ranks);
    const Columns columns{1, lifted.channels()};
    Signal sums = Signal::Zero(patch.size(), columns.channels);
    const auto put = [&](const PanelColumns& panel, std::span<const int> elements, Lanes* rows) {
      for (const int x : elements) {
        Lanes& lanes = *rows++ = Lanes{};
        for (int lane = 0; lane < panel.used; ++lane) lanes[lane] = lifted.values()(x, panel.first_channel + lane);
      }
    };
    const auto take = [&](const PanelColumns& panel, std::span<const int> elements, const Lanes* rows) {
      for (const int x : elements) std::copy_n(rows++->begin(), panel.used, &sums(x, panel.first_channel));
    };
    patch.blur->apply(columns.panels(), panel_by_panel<Lanes>(columns, put), panel_by_panel<const Lanes>(columns, take),
                      PanelBlur::Sharing::evenly);
    return project_all(lifted, patch, sums, fill);
  });
}

}  // namespace selvage::detail
