#include <selvage/detail/coarse_space.hpp>

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "neighbours.hpp"

namespace selvage::detail {
namespace {

/// A node's basis function reaches this many times as far as the least distance between nodes.
constexpr double overlap_of_nodes = 1.5;
/// The two transfers then account for a ninth of the blur's variance.
constexpr double radius_in_sigmas = 2.0 / 3;

/// Nodes chosen among the elements by greedy Poisson-disk sampling, each with a basis function (1 − d²/radius²)². That
/// is grown along the edges, so that it does not jump a gap to another sheet of the surface.
struct CoarseNodes {
  CoarseNodes(const Neighbours& graph, const Signal& positions, double radius) : nearest(graph.size(), -1) {
    const auto covered = float(std::pow(1 - 1 / (overlap_of_nodes * overlap_of_nodes), 2));
    std::vector<float> highest(graph.size(), 0);
    std::vector<int> last_visitor(graph.size(), -1);
    for (int seed = 0; seed < graph.size(); ++seed) {
      if (highest[seed] >= covered) continue;
      const int node = static_cast<int>(seeds.size());
      seeds.push_back(seed);
      last_visitor[seed] = node;
      basis.entries.push_back({seed, 1});
      for (Index next = basis.start.back(); next < std::ssize(basis.entries); ++next) {
        const auto [x, weight] = basis.entries[next];
        if (weight > highest[x]) std::tie(highest[x], nearest[x]) = std::pair(weight, node);
        for (Index k = graph.start[x]; k < graph.start[x + 1]; ++k) {
          const int y = graph.column[k];
          if (std::exchange(last_visitor[y], node) == node) continue;
          const double room = 1 - ((positions.row(y) - positions.row(seed)) / radius).square().sum();
          if (room > 1e-2) basis.entries.push_back({y, float(room * room)});
        }
      }
      basis.start.push_back(std::ssize(basis.entries));
    }
  }

  /// The element at each node.
  std::vector<int> seeds;
  /// The node in whose Voronoi cell each element lies.
  std::vector<int> nearest;
  /// A row for each node.
  Interpolation basis;
};

/// The two-point flux approximation of finite volumes. The weight between two cells is the flux that the fine edges
/// carry between them, under a linear function that rises by one from the first node to the second. Unlike the Galerkin
/// product's, these weights are never negative, so a blur of positive values stays positive.
std::vector<Edge> fluxes_between_cells(const Neighbours& graph, const Signal& positions, const CoarseNodes& nodes) {
  std::vector<Edge> edges;
  std::vector<Index> place(nodes.seeds.size(), -1);
  for (int node = 0; node < std::ssize(nodes.seeds); ++node) {
    const Index first = std::ssize(edges);
    for (const Interpolation::Entry& entry : nodes.basis.row(node)) {
      const int x = entry.column;
      for (Index k = graph.start[x]; k < graph.start[x + 1] && nodes.nearest[x] == node; ++k) {
        const int y = graph.column[k], other = nodes.nearest[y];
        if (other <= node) continue;
        if (place[other] < first) {
          place[other] = std::ssize(edges);
          edges.push_back({node, other, 0});
        }
        const auto across = positions.row(nodes.seeds[other]) - positions.row(nodes.seeds[node]);
        const double rise = ((positions.row(y) - positions.row(x)) * across).sum() / across.square().sum();
        edges[place[other]].weight += graph.weight[k] * (std::isfinite(rise) ? rise : 1);
      }
    }
  }
  std::erase_if(edges, [](const Edge& edge) { return edge.weight <= 0; });
  return edges;
}

double share_of_sparse_elements(const Neighbours& graph, const Eigen::ArrayXd& masses, const Signal& positions,
                                double radius) {
  double sparse = 0;
  for (Index x = 0; x < graph.size(); ++x) {
    double excess = 0;
    for (Index k = graph.start[x]; k < graph.start[x + 1]; ++k)
      excess += graph.weight[k] * (((positions.row(graph.column[k]) - positions.row(x)) / radius).square().sum() - 1);
    if (excess > 0) sparse += masses[x];
  }
  return sparse / masses.sum();
}

}  // namespace

Interpolation Interpolation::transposed(Index columns) const {
  Interpolation result{std::vector<Index>(columns + 1, 0), std::vector<Entry>(entries.size())};
  for (const Entry& entry : entries) ++result.start[entry.column + 1];
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  std::vector<Index> next = result.start;
  for (int i = 0; i + 1 < std::ssize(start); ++i) {
    for (const auto [column, weight] : row(i)) result.entries[next[column]++] = {i, weight};
  }
  return result;
}

CoarseSpace::CoarseSpace(const Laplacian& whole, const Signal& positions, double sigma)
    : radius(radius_in_sigmas * sigma) {
  check_laplacian(whole, 0, whole.masses.size());
  std::vector<Index> no_ghosts;
  const Neighbours graph = list_neighbours(whole, 0, no_ghosts);
  sparse_share = share_of_sparse_elements(graph, whole.masses, positions, radius);
  const CoarseNodes nodes(graph, positions, radius);
  laplacian = {Eigen::ArrayXd::Zero(std::ssize(nodes.seeds)), fluxes_between_cells(graph, positions, nodes)};
  interpolation = nodes.basis.transposed(graph.size());
  for (Index x = 0; x < graph.size(); ++x) {
    float sum = 0;
    for (const Interpolation::Entry& entry : interpolation.row(x)) sum += entry.weight;
    for (auto& [node, weight] : interpolation.row(x)) laplacian.masses[node] += whole.masses[x] * (weight /= sum);
  }
}

}  // namespace selvage::detail
