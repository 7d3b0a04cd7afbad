#include <selvage/graph.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <numeric>

#include <selvage/error.hpp>

namespace selvage {

double detail::EdgeDirections::add(double down, double up) {
  const bool both = down > 0 && up > 0;
  ++(both ? both_ways : one_way);
  unequal += both && std::abs(down - up) > 1e-6 * std::max(down, up) ? 1 : 0;
  return std::max(down, up);
}

// A counting sort by the lower node keeps the time nearly linear.
detail::EdgeDirections detail::merge_edges(EdgeList& graph) {
  std::erase_if(graph.edges, [](const Edge& edge) { return edge.a == edge.b || edge.weight == 0; });
  const auto out_of_order = [](const Edge& e, const Edge& next) {
    return std::pair(e.a, e.b) >= std::pair(next.a, next.b) || e.a > e.b || next.a > next.b;
  };
  if (graph.edges.size() > 1 && std::ranges::adjacent_find(graph.edges, out_of_order) == graph.edges.end())
    return {.one_way = std::ssize(graph.edges)};
  std::vector<Index> ends(graph.nodes + 1);
  for (const Edge& edge : graph.edges) ++ends[std::min(edge.a, edge.b) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  // The weight is negative where the edge leads to the lower node.
  std::vector<std::pair<Index, double>> neighbours(graph.edges.size());
  for (const auto& [a, b, weight] : graph.edges)
    neighbours[ends[std::min(a, b)]++] = {std::max(a, b), a < b ? weight : -weight};

  graph.edges.clear();
  EdgeDirections directions;
  for (Index a = 0, k = 0; a < graph.nodes; ++a) {
    std::sort(neighbours.begin() + k, neighbours.begin() + ends[a]);
    for (Index first = k; k < ends[a]; ++k) {
      if (k + 1 < ends[a] && neighbours[k + 1].first == neighbours[k].first) continue;
      graph.edges.push_back({a, neighbours[k].first, directions.add(-neighbours[first].second, neighbours[k].second)});
      first = k + 1;
    }
  }
  return directions;
}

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
  detail::merge_edges(graph);
  if (kind == GraphLaplacian::combinatorial || graph.edges.empty())
    return {Eigen::ArrayXd::Ones(graph.nodes), std::move(graph.edges)};

  Eigen::ArrayXd masses = Eigen::ArrayXd::Zero(graph.nodes);
  for (const auto& [a, b, weight] : graph.edges) {
    masses[a] += weight / 2;
    masses[b] += weight / 2;
  }
  if (kind == GraphLaplacian::normalised) {
    // The absorption brings the diagonal to one.
    Eigen::ArrayXd absorption = (masses > 0).cast<double>();
    for (auto& [a, b, weight] : graph.edges) {
      weight /= 2 * std::sqrt(masses[a]) * std::sqrt(masses[b]);
      absorption[a] -= weight;
      absorption[b] -= weight;
    }
    return {Eigen::ArrayXd::Ones(graph.nodes), std::move(graph.edges), std::move(absorption)};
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
