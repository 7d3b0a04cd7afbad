#pragma once

#include <selvage/detail/formats.hpp>
#include <selvage/detail/graph_files.hpp>

namespace selvage::detail {

using GraphReader = NamedGraph (*)(const std::filesystem::path& file, const WeightsName& weights);

/// Completes the registry's entry for a format whose reader can choose among several weights.
Format graph_format(Format format, GraphReader read);

NamedGraph named_graph(const NodeNames& nodes, std::vector<Edge> edges);

std::unique_ptr<AdjacencyMatrix> open_sparse_npz(const std::filesystem::path& file);

/// Whether some pair is listed in both directions. A matrix then gets the edges as they are, and else a symmetric one.
bool lists_both_ways(EdgeList graph);
/// For a matrix whose nodes are numbered from `first`.
Phrases lost_in_matrix(const NamedGraph& graph, Index first);

/// `new_nodes` is as for EdgeCollector.
std::vector<Edge> read_networkx_edges(LineReader& lines, char separator, const NodeNames& nodes, NodeNames* new_nodes,
                                      const WeightsName& weights, std::vector<std::string>& warnings);

/// A node's name, or its number if the graph has no names.
inline std::string name_of_node(const NamedGraph& graph, Index node) {
  return graph.names.empty() ? std::to_string(node) : graph.names[node];
}

}  // namespace selvage::detail
