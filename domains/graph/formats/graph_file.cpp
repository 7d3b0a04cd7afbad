#include <selvage/graph_file.hpp>

#include <fmt/format.h>

#include "graph_codec.hpp"

namespace selvage {
namespace detail {
namespace {

void check_node_names(const NamedGraph& graph) {
  if (!graph.names.empty() && std::ssize(graph.names) != graph.edges.nodes)
    throw InputError(fmt::format("{} names for {} nodes", graph.names.size(), graph.edges.nodes));
  NodeNames seen;
  for (const std::string& name : graph.names) {
    if (trim_blanks(name).empty()) throw InputError("a node's name is empty");
    if (!seen.add(name)) throw InputError(fmt::format("two nodes are named {}", excerpt(name)));
  }
}

NamedGraph read_any_graph(const std::filesystem::path& file) { return read_graph(file); }

Phrases write_any_graph(const std::filesystem::path& file, const NamedGraph& graph) {
  const Format& format = output_format(file, "graph", "a graph");
  naming_file(file, [&] {
    check_graph(graph.edges);
    if (graph.edges.nodes == 0) throw InputError("the graph has no nodes");
    check_node_names(graph);
  });
  return write_with(format, file, &graph);
}

}  // namespace

DomainFiles graph_files() { return {.domain = "graph", .read = read_any_graph, .write = write_any_graph}; }

Format graph_format(Format format, GraphReader read) {
  format.domain = "graph";
  format.read = [read](const std::filesystem::path& file) { return read(file, {}); };
  format.codec = read;
  return format;
}

NamedGraph named_graph(const NodeNames& nodes, std::vector<Edge> edges) {
  NamedGraph graph{{nodes.size(), std::move(edges)}};
  graph.names.reserve(nodes.size());
  for (Index node = 0; node < nodes.size(); ++node) graph.names.emplace_back(nodes[node]);
  return graph;
}

}  // namespace detail

NamedGraph read_graph(const std::filesystem::path& file, const std::optional<std::string>& weights) {
  const detail::Format* format = detail::input_format(file, "graph");
  if (format == nullptr) format = detail::format_named_by(".edges", "graph");
  if (const auto* read = detail::codec_of<detail::GraphReader>(format)) return (*read)(file, weights);
  if (weights) detail::refuse(file, fmt::format("{} offers no choice of weights", format->name));
  return std::any_cast<NamedGraph>(format->read(file));
}

void write_graph(const std::filesystem::path& file, const NamedGraph& graph) { detail::write_any_graph(file, graph); }

}  // namespace selvage
