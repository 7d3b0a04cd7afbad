#include <selvage/graph.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <numeric>

#include <selvage/error.hpp>

namespace selvage {
namespace {

/// Leaves each pair once, with its largest weight, in sorted order. A counting sort by the lower node keeps the time
/// nearly linear.
void merge_edges(EdgeList& graph) {
  std::erase_if(graph.edges, [](const Edge& edge) { return edge.a == edge.b || edge.weight == 0; });
  std::vector<Index> ends(graph.nodes + 1);
  for (const Edge& edge : graph.edges) ++ends[std::min(edge.a, edge.b) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<Index, double>> neighbours(graph.edges.size());
  for (const auto& [a, b, weight] : graph.edges) neighbours[ends[std::min(a, b)]++] = {std::max(a, b), weight};

  graph.edges.clear();
  for (Index a = 0, k = 0; a < graph.nodes; ++a) {
    std::sort(neighbours.begin() + k, neighbours.begin() + ends[a]);
    for (; k < ends[a]; ++k) {
      if (k + 1 == ends[a] || neighbours[k + 1].first != neighbours[k].first)
        graph.edges.push_back({a, neighbours[k].first, neighbours[k].second});
    }
  }
}

}  // namespace

void detail::check_graph(const EdgeList& graph) {
  if (graph.nodes < 0) throw InputError(fmt::format("the graph has {} nodes", graph.nodes));
  for (const auto& [a, b, weight] : graph.edges) {
    if (std::min(a, b) < 0 || std::max(a, b) >= graph.nodes)
      throw InputError(fmt::format("an edge joins nodes {} and {}, but there are {}", a, b, graph.nodes));
    if (!(weight >= 0 && std::isfinite(weight)))
      throw InputError(fmt::format("the edge from {} to {} has weight {}", a, b, weight));
  }
}

Laplacian graph_laplacian(EdgeList graph, GraphLaplacian kind) {
  detail::check_graph(graph);
  merge_edges(graph);
  if (kind == GraphLaplacian::combinatorial || graph.edges.empty())
    return {Eigen::ArrayXd::Ones(graph.nodes), std::move(graph.edges)};

  Eigen::ArrayXd masses = Eigen::ArrayXd::Zero(graph.nodes);
  for (const auto& [a, b, weight] : graph.edges) {
    masses[a] += weight / 2;
    masses[b] += weight / 2;
  }
  // An isolated node may have any mass. The mean keeps the system well conditioned.
  const double usual = masses.mean();
  return {(masses > 0).select(masses, usual), std::move(graph.edges)};
}

Index detail::hop_diameter(const Laplacian& laplacian) {
  const Index nodes = laplacian.masses.size();
  std::vector<Index> start(nodes + 2);
  for (const Edge& edge : laplacian.edges) {
    for (const Index node : {edge.a, edge.b}) ++start[node + 2];
  }
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<Index> neighbours(start.back());
  for (const Edge& edge : laplacian.edges) {
    neighbours[start[edge.a + 1]++] = edge.b;
    neighbours[start[edge.b + 1]++] = edge.a;
  }

  std::vector<Index> hops(nodes, -1), reached;
  const auto farthest_from = [&](Index origin) {
    reached = {origin};
    hops[origin] = 0;
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const Index node = reached[next];
      for (Index k = start[node]; k < start[node + 1]; ++k) {
        if (hops[neighbours[k]] < 0) hops[reached.emplace_back(neighbours[k])] = hops[node] + 1;
      }
    }
    return reached.back();
  };
  Index diameter = 0;
  for (Index node = 0; node < nodes; ++node) {
    if (hops[node] >= 0) continue;
    const Index end = farthest_from(node);
    for (const Index other : reached) hops[other] = -1;
    diameter = std::max(diameter, hops[farthest_from(end)]);
  }
  return diameter;
}

}  // namespace selvage
