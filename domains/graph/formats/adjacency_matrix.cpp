#include "graph_codec.hpp"

namespace selvage::detail {

NamedGraph AdjacencyMatrix::graph(const WeightsName& weights) {
  const bool weighted = takes_entries(weights);
  if (size_ == 0) refuse(file_, "the graph has no nodes");
  // Nothing in the file bounds the number of nodes, and each has a name and a place in the table of names.
  constexpr double bytes_per_node = 128;
  require_room_for(file_, bytes_per_node * double(size_));
  NodeNames nodes;
  name_nodes(nodes);
  return named_graph(nodes, edges(nodes, weighted));
}

void AdjacencyMatrix::name_nodes(NodeNames& nodes) const {
  for (Index k = 0; k < size_; ++k) nodes.add(std::to_string(first_ + k));
}

bool AdjacencyMatrix::takes_entries(const WeightsName& weights) const {
  if (weights && weights != "none")
    refuse(file_, "the weights of a matrix are its entries, so --weights can only be none");
  return !weights;
}

bool is_matrix_file(const std::filesystem::path& file) {
  return lower_extension(file) == ".mtx" || lower_extension(file) == ".npz";
}

std::unique_ptr<AdjacencyMatrix> open_matrix(const std::filesystem::path& file) {
  if (lower_extension(file) == ".npz") return open_sparse_npz(file);
  return std::make_unique<MatrixMarket>(file);
}

bool lists_both_ways(EdgeList graph) { return merge_edges(graph).both_ways > 0; }

Phrases lost_in_matrix(const NamedGraph& graph, Index first) {
  for (Index node = 0; node < std::ssize(graph.names); ++node) {
    if (graph.names[node] != std::to_string(first + node)) return {"the names of the nodes"};
  }
  return {};
}

}  // namespace selvage::detail
