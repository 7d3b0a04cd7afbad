#pragma once

#include <selvage/detail/formats.hpp>
#include <selvage/detail/graph_files.hpp>

namespace selvage::detail {

using GraphReader = NamedGraph (*)(const std::filesystem::path& file, const WeightsName& weights);

/// Completes the registry's entry for a format whose reader can choose among several weights.
Format graph_format(Format format, GraphReader read);

NamedGraph named_graph(const NodeNames& nodes, std::vector<Edge> edges);

/// A node's name, or its number if the graph has no names.
inline std::string name_of_node(const NamedGraph& graph, Index node) {
  return graph.names.empty() ? std::to_string(node) : graph.names[node];
}

}  // namespace selvage::detail
