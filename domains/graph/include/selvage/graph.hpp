#pragma once

#include <string>
#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage {

/// A graph whose nodes are numbered from zero. A larger weight couples two nodes more strongly.
struct EdgeList {
  Index nodes = 0;
  std::vector<Edge> edges = {};
};

/// A graph whose nodes may have names, by which the rows of a table of values are matched to them.
struct NamedGraph {
  EdgeList edges;
  /// One for each node, or none.
  std::vector<std::string> names = {};
};

enum class GraphLaplacian {
  /// A node's mass is half the sum of its edges' weights. So sigma counts hops, whatever the scale of the weights.
  random_walk,
  /// Unit masses. The blur keeps the plain sum of the values, and spreads faster where the edges are many or heavy.
  combinatorial,
  /// The symmetric normalised Laplacian I − D^(−½) W D^(−½), with unit masses. Its eigenvalues are from 0 to 2.
  normalised,
};

/// Directions are ignored, and a pair that is listed several times is one edge with the largest of its weights.
/// Self-loops and edges of weight zero are dropped. A node with no edge keeps its value under every filter.
/// Throws InputError for a node out of range, or a weight that is negative or not finite.
/// <selvage/boost_graph.hpp> has the same for Boost's graphs.
Laplacian graph_laplacian(EdgeList graph, GraphLaplacian kind = GraphLaplacian::random_walk);

/// Joins each row to the `k` nearest to it, or to all if there are fewer. A pair is listed once, whichever chose the
/// other. Its weight is exp(−2d²/(r² + s²)), where r and s are the distances from each to its k-th neighbour, and 1 if
/// the rows are equal. A row that is not finite gets no edge. Throws InputError unless there is a column and k > 0.
EdgeList knn_graph(const Signal& features, Index k);

namespace detail {
/// Throws InputError for a node out of range, or a weight that is negative or not finite.
void check_graph(const EdgeList& graph);

/// How the edges between pairs of nodes are listed.
struct EdgeDirections {
  /// Whether the list itself shows that the graph is directed. Each edge of an undirected one is listed once, or else
  /// each is listed both ways.
  bool are_mixed() const { return unequal > 0 || (one_way > 0 && both_ways > 0); }
  /// Counts a pair with these largest weights in its two directions, and returns the larger. A direction that is not
  /// listed has one that is not positive.
  double add(double down, double up);

  /// `unequal` counts those among `both_ways` whose two weights differ.
  Index one_way = 0, both_ways = 0, unequal = 0;
};

/// Leaves each pair once, with its largest weight, in sorted order. The graph must be valid.
EdgeDirections merge_edges(EdgeList& graph);

/// The diameter in hops, by a double sweep of breadth-first search in each component: exact on a tree, and never under
/// half the true one.
Index hop_diameter(const Laplacian& laplacian);
}  // namespace detail

}  // namespace selvage
