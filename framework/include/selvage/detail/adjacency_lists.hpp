#pragma once

#include <vector>

#include <selvage/detail/collectives.hpp>
#include <selvage/ranks.hpp>

namespace selvage::detail {

struct ListedEdge {
  int a, b;
  double weight;
};

/// Edges in batches of a few megabytes, which bounds the buffers of an exchange.
using EdgeBatches = std::vector<std::vector<ListedEdge>>;

/// An undirected graph of fewer than 2³¹ nodes, in compressed rows (CSR). Each rank has the lists of its BlockRange of
/// the nodes, and each list is sorted.
struct AdjacencyLists {
  /// Any rank may give any edge. Loops and weights that are not positive are dropped. Collective.
  AdjacencyLists(EdgeBatches edges, Index count, const Ranks& ranks);

  int owner(int node) const { return parts == 1 ? 0 : static_cast<int>(((node + Index{1}) * parts - 1) / nodes); }

  /// Leaves each neighbour once, with the weight that merge(all its weights) returns. Until then a weight is negative
  /// if its edge was listed from the neighbour. They come in rising order.
  template <class Merge>
  void merge_repeats(const Merge& merge) {
    Index kept = 0;
    for (Index row = 0, k = 0; row < own.size(); starts[++row] = kept) {
      for (Index first = k; k < starts[row + 1]; ++k) {
        if (k + 1 < starts[row + 1] && neighbours[k + 1] == neighbours[k]) continue;
        weights[kept] = merge(std::span<const double>(&weights[first], k + 1 - first));
        neighbours[kept++] = neighbours[k];
        first = k + 1;
      }
    }
    neighbours.resize(kept);
    weights.resize(kept);
  }

  Index nodes;
  int parts;
  BlockRange own;
  std::vector<Index> starts;
  std::vector<int> neighbours;
  std::vector<double> weights;
};

}  // namespace selvage::detail
