#include <selvage/filters.hpp>

#include <selvage/detail/group_work.hpp>

#include "check_shape.hpp"
#include "direct_sums.hpp"
#include "sampling.hpp"

namespace selvage::detail {
namespace {

/// A missing value is filled only where the denominator exceeds this, which is far above the error of a solve.
constexpr double least_weight_to_fill = 1e-3;

/// Normalises and projects the weighted sums, which sum(take) passes to `take`. An element that gets no valid mean
/// keeps its value.
Signal project_all(const LiftedSignal& lifted, const Subdomain& subdomain, bool fill,
                   const std::function<void(const TakeSums&)>& sum) {
  Signal result(subdomain.size(), subdomain.signal.cols());
  sum([&](Index first, RowsOut sums) {
    const Index end = first + sums.rows(), last = sums.cols() - 1;
    for (Index x = lifted.next_missing(first, end); x < end; x = lifted.next_missing(x + 1, end)) {
      const bool reached = lifted.lifted_size() > last || sums(x - first, last) > least_weight_to_fill;
      if (!(fill && reached && !is_present(row(subdomain.signal, x)))) sums(x - first, last) = missing;
    }
    lifted.project(sums, rows_out(result, first, end));
    if (surely_present(rows_in(result, first, end))) return;
    for (Index x = first; x < end; ++x) {
      if (!is_present(row(result, x))) std::copy_n(&subdomain.signal(x, 0), result.cols(), &result(x, 0));
    }
  });
  all_gather_rows(result, result.rows(), subdomain.ranks);
  return result;
}

}  // namespace

// Algorithm 1 of the paper, which plain_filters.hpp has in plain form. For each sample p, blur signal · K(guide, p) and
// K(guide, p). At each element, add the blurred fields up with the weights φ_p(query), and divide.
Signal cross_bilateral(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                       const Signal& guide, const BilateralOptions& options) {
  const Signal& query = options.query != nullptr ? *options.query : guide;
  check_shape(heat, "signal", signal, signal.cols());
  check_shape(heat, &guide == &signal ? "signal" : "guide", guide, range.samples.cols());
  check_shape(heat, "query", query, range.samples.cols());

  return filter_subdomains(heat, {signal, guide, query, &range, space, options.exact}, [&](const Subdomain& subdomain) {
    const LiftedSignal lifted(space, subdomain.signal, subdomain.guide, subdomain.ranks);
    return project_all(lifted, subdomain, options.fill, [&](const TakeSums& take) {
      if (subdomain.blur != nullptr)
        return Sampling(range, lifted, subdomain, subdomain.query, Sampling::exact_if(options.exact)).sum(take);
      DirectSums direct(range, lifted, subdomain, options.exact);
      Signal sums(run_length, lifted.channels());
      subdomain.in_target_runs([&](Index begin, Index end) {
        direct.sum(begin, rows_in(subdomain.query, begin, end), rows_out(sums, 0, end - begin));
        take(begin, rows_out(sums, 0, end - begin));
      });
    });
  });
}

// The same with one sample, and K = φ = 1.
Signal blur(const Blur& heat, const SpaceView& space, const Signal& signal, bool fill) {
  check_shape(heat, "signal", signal, signal.cols());
  if (!space.lift) throw InputError("the plain blur has no samples, so it needs a lift that depends on none");

  return filter_subdomains(heat, {signal, signal, signal, nullptr, space}, [&](const Subdomain& subdomain) {
    const LiftedSignal lifted(space, subdomain.signal, subdomain.signal, subdomain.ranks);
    const Columns columns{1, lifted.channels()};

    const auto put = [&](const PanelColumns& panel, std::span<const int> elements, Lanes* rows) {
      for (const int x : elements) {
        Lanes& lanes = *rows++ = Lanes{};
        for (int lane = 0; lane < panel.used; ++lane) lanes[lane] = lifted.values()(x, panel.first_channel + lane);
      }
    };
    const auto add = [&](const PanelColumns& panel, std::span<const int> elements, const Lanes* rows, Signal& sums) {
      for (const int x : elements) std::copy_n(rows++->begin(), panel.used, &sums(x, panel.first_channel));
    };
    return project_all(lifted, subdomain, fill, [&](const TakeSums& take) {
      sum_panels(subdomain, columns, panel_by_panel<Lanes>(columns, put), add, take);
    });
  });
}

}  // namespace selvage::detail
