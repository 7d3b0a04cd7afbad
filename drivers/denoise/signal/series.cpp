// Applies the filters along time to small groups of nodes that move together.

#include "estimators.hpp"
#include "ordered_tasks.hpp"
#include "time_filters.hpp"

namespace selvage::detail::signal_denoising {
namespace {

using NodeGroup = std::vector<int>;

/// Groups of up to `size` nodes that cover each node, most of them several times. A group is one node and those near it
/// in the graph whose changes in time are most like its own.
std::vector<NodeGroup> similar_nodes(const SignalGraph& graph, const Values& series, std::size_t size) {
  constexpr std::size_t searched = 24;
  const Values smooth = smoothed_in_time(series, 4);
  Eigen::MatrixXf changes = smooth.bottomRows(series.rows() - 1) - smooth.topRows(series.rows() - 1);
  for (auto column : changes.colwise()) column.normalize();
  std::vector<NodeGroup> groups;
  std::vector<int> covered(graph.size());
  for (int node = 0; node < graph.size(); ++node) {
    if (covered[node] >= (series.size() < 1'000'000 ? 8 : 2)) continue;
    NodeGroup near{node};
    for (std::size_t next = 0; next < near.size() && near.size() < searched; ++next) {
      const Index first = graph.starts[near[next]];
      for (Index k = first; k < graph.starts[near[next] + 1] && near.size() < 2 * searched; ++k) {
        if (std::ranges::count(near, graph.neighbours[k]) == 0) near.push_back(graph.neighbours[k]);
      }
    }
    std::vector<std::pair<float, int>> ranked;
    for (const int other : near)
      ranked.emplace_back(other == node ? -2 : -std::abs(changes.col(node).dot(changes.col(other))), other);
    std::ranges::sort(ranked);
    NodeGroup& group = groups.emplace_back();
    for (std::size_t k = 0; k < std::min(size, ranked.size()); ++k) ++covered[group.emplace_back(ranked[k].second)];
  }
  return groups;
}

/// Averages what filter(group, which) makes of each group, for the values and for their probed copy. It returns `count`
/// estimates side by side.
template <class Filter>
std::vector<Probed> over_groups(const std::vector<NodeGroup>& groups, Index size, Index count, const Values& shape,
                                const Ranks& ranks, const Filter& filter) {
  const Values zero = Values::Zero(shape.rows(), shape.cols());
  std::vector<Probed> sums(count, {zero, zero});
  Column covered = Column::Zero(shape.cols());
  const auto members = [&](Index task) {
    return NodeGroup(groups[task].begin(), groups[task].begin() + std::min(size, std::ssize(groups[task])));
  };
  const auto work = [&](Index task, int /*threads*/) {
    const NodeGroup group = members(task);
    Values both = Values::Zero(shape.rows(), 2 * count * size);
    both.leftCols(2 * count * std::ssize(group)) << filter(group, &Probed::values), filter(group, &Probed::probed);
    return both;
  };
  run_in_order(std::ssize(groups), shape.rows(), 2 * count * size, ranks, work, [&](Index task, const auto& both) {
    const NodeGroup group = members(task);
    Index column = 0;
    for (const auto which : {&Probed::values, &Probed::probed}) {
      for (Probed& sum : sums) {
        for (const int node : group) (sum.*which).col(node) += both.col(column++);
      }
    }
    for (const int node : group) ++covered[node];
  });
  for (Probed& sum : sums)
    sum = sum.map([&](const Values& all) -> Values { return all.rowwise() / covered.transpose(); });
  return sums;
}

}  // namespace

Probed denoise_series(const SignalGraph& graph, const Observed& by_node, std::vector<Probed> others,
                      const Ranks& ranks) {
  constexpr Index group_size = 7;
  const Index steps = by_node.values.rows();
  const Eigen::Array<float, 1, Eigen::Dynamic> levels = by_node.variance.colwise().mean().sqrt();
  const auto whiten = [&](const Values& values) -> Values { return values.rowwise() / levels; };
  const auto add = [&](const std::vector<Probed>& estimates) {
    for (const Probed& each : estimates)
      others.push_back(each.map([&](const Values& values) -> Values { return values.rowwise() * levels; }));
  };
  const Probed white = by_node.map(whiten);
  const std::vector<NodeGroup> groups = similar_nodes(graph, white.values, group_size);

  others.push_back(diffuse_columns(SignalGraph::path(steps), by_node, ranks));
  add({white.map(threshold_cosines)});
  add(over_groups(groups, group_size, 2, white.values, ranks, [&](const NodeGroup& group, Values Probed::*which) {
    return filter_components((white.*which)(Eigen::all, group));
  }));
  others = {mix(by_node, others)};
  if (steps < 100) return others[0];

  const Probed pilot = others[0].map(whiten);
  add(over_groups(groups, group_size, 1, white.values, ranks, [&](const NodeGroup& group, Values Probed::*which) {
    return filter_patches((white.*which)(Eigen::all, group), (pilot.*which)(Eigen::all, group));
  }));
  return mix(by_node, others);
}

}  // namespace selvage::detail::signal_denoising
