#include <selvage/histograms.hpp>

#include <selvage/detail/group_work.hpp>
#include <selvage/detail/histogram_view.hpp>

#include "all_panels.hpp"
#include "check_shape.hpp"
#include "sampling.hpp"

namespace selvage::detail {
namespace {

/// Lifts every value to one, which leaves only the denominators to blur.
struct Presence {
  static constexpr bool ignores_scale = true;
  static Index lifted_size(Index /*channels*/) { return 1; }
  static void lift(Value /*value*/, std::span<double> out) { out[0] = 1; }
  static void project(Value /*mean*/, std::span<double> /*out*/) {}
};

}  // namespace

Signal read_histograms(const Blur& heat, const RangeView& range, const Signal& signal, Index channels,
                       const ReadHistogram& read) {
  check_shape(heat, "signal", signal, range.samples.cols());
  const Presence presence;
  const SpaceView space(presence);
  const FilterInput input{signal, signal, signal, &range, space, false, 1, channels};
  return filter_subdomains(heat, input, [&](const Subdomain& subdomain) {
    const LiftedSignal ones(space, subdomain.signal, subdomain.signal, subdomain.ranks);
    const Sampling sampling(range, ones, subdomain, subdomain.signal, Sampling::Samples::all);
    Signal result;
    subdomain.ranks.together([&] { result.resize(subdomain.size(), channels); });
    const auto drain = [&](IndexRange panels, std::span<const int> elements, const Lanes* rows) {
      Eigen::Array<float, lane_count, Eigen::Dynamic> own(lane_count, panels.size());
      const HistogramView heights(own.data(), range.samples.rows());
      for (const int x : elements) {
        // An inexact solve, or a Laplacian with negative weights, may leave a little below zero.
        for (Index k = 0; k < own.cols(); ++k)
          own.col(k) = Eigen::Array<float, lane_count, 1>::Map(rows[k * elements.size()].data()).max(0);
        ++rows;
        ones.present(x) && heights.sum() > 0 ? read(row(subdomain.signal, x), heights, row(result, x))
                                             : void(result.row(x) = missing);
      }
    };
    drain_all_panels(*subdomain.blur, sampling.columns(), sampling.weigh(), drain);
    all_gather_rows(result, subdomain.size(), subdomain.ranks);
    return result;
  });
}

Histograms local_histograms(const Blur& heat, const RangeView& range, Eigen::ArrayXd measures, const Signal& signal) {
  Signal densities = read_histograms(heat, range, signal, measures.size(),
                                     [&](Value /*own*/, const HistogramView& heights, std::span<double> out) {
                                       Eigen::ArrayXd::Map(out.data(), heights.size()) =
                                           heights.cast<double>() / (heights.cast<double>() * measures).sum();
                                     });
  return {range.samples, std::move(measures), std::move(densities)};
}

}  // namespace selvage::detail
