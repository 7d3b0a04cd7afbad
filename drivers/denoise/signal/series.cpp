// Applies the filters along time to small groups of nodes that move together.

#include <mutex>

#include "estimators.hpp"
#include "node_groups.hpp"
#include "time_filters.hpp"

namespace selvage::detail::signal_denoising {
namespace {

/// Averages what filter(group, which) makes of each group of `white`, which has guests, for the values and for their
/// probed copy. It returns `count` estimates side by side. The sums are of rounded changes, so that their order does
/// not matter.
template <class Filter>
std::vector<Probed> over_groups(const NodeGroups& near, int threads, Index count, const Probed& white,
                                const Filter& filter) {
  std::vector<Probed> sums(count);
  for (const auto which : {&Probed::values, &Probed::probed}) {
    const Values& input = white.*which;
    for (Probed& sum : sums) (sum.*which).setZero(input.rows(), input.cols());
    std::mutex adding;
    std::atomic<std::size_t> next = 0;
    on_threads(threads, [&](int /*thread*/) {
      for (std::size_t task = next++; task < near.groups.size(); task = next++) {
        check_stop();
        const NodeGroup& group = near.groups[task];
        const Values estimates = filter(group, which);
        const std::scoped_lock lock(adding);
        Index column = 0;
        for (Probed& sum : sums) {
          for (const int node : group)
            (sum.*which).col(node) +=
                snapped(estimates.col(column++) - input.col(node), 0x1p-14).template cast<float>();
        }
      }
    });
    for (Probed& sum : sums) {
      near.return_guests(sum.*which);
      sum.*which = input.leftCols(near.coverage.cols()) + (sum.*which).rowwise() / near.coverage.row(0);
    }
  }
  return sums;
}

}  // namespace

Probed denoise_series(const SignalGraph& graph, const Observed& by_node, std::vector<Probed> others) {
  constexpr Index group_size = 7;
  const SignalGraph time = SignalGraph::path(by_node.values.rows(), graph.threads);
  const Eigen::Array<float, 1, Eigen::Dynamic> levels = roots(known_means(by_node.variance, MPI_COMM_NULL)).transpose();
  const auto whiten = [&](const Values& values) -> Values { return values.rowwise() / levels; };
  const auto add = [&](const std::vector<Probed>& estimates) {
    for (const Probed& each : estimates)
      others.push_back(each.map([&](const Values& values) -> Values { return values.rowwise() * levels; }));
  };
  Probed white = by_node.map(whiten);
  const NodeGroups near(graph, white.values, group_size);

  others.push_back(diffuse_columns(time, by_node, graph.nodes));
  add({white.map([&](Values series) {
    on_threads(graph.threads, [&](int thread) {
      const BlockRange own(series.cols(), thread, graph.threads);
      series.middleCols(own.begin, own.size()) = threshold_cosines(series.middleCols(own.begin, own.size()));
    });
    return series;
  })});
  for (Values* each : {&white.values, &white.probed}) near.add_guests(*each);
  add(over_groups(near, graph.threads, 2, white, [&](const NodeGroup& group, Values Probed::*which) {
    return filter_components((white.*which)(Eigen::all, group));
  }));
  others = {mix(graph, by_node, others, true)};
  if (time.nodes < 100) return others[0];

  Probed pilot = others[0].map(whiten);
  for (Values* each : {&pilot.values, &pilot.probed}) near.add_guests(*each);
  add(over_groups(near, graph.threads, 1, white, [&](const NodeGroup& group, Values Probed::*which) {
    return filter_patches((white.*which)(Eigen::all, group), (pilot.*which)(Eigen::all, group));
  }));
  return mix(graph, by_node, others, true);
}

}  // namespace selvage::detail::signal_denoising
