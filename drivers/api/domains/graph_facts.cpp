#include <boost/pending/disjoint_sets.hpp>

#include <selvage/detail/file.hpp>
#include <selvage/detail/graph_files.hpp>

#include "facts.hpp"
#include "graph_tools.hpp"

namespace selvage::detail {
namespace {

void tell_spread(const std::string& key, const Eigen::ArrayXd& values, Facts& facts) {
  const bool any = values.size() > 0;
  facts.amount("min_" + key, any ? values.minCoeff() : NAN);
  facts.amount("mean_" + key, any ? values.mean() : NAN);
  facts.amount("max_" + key, any ? values.maxCoeff() : NAN);
}

}  // namespace

void describe_graph(const Dataset& data, Call& call) {
  const std::string extension = lower_extension(data.file());
  // What the file says of itself is read apart from the graph, which a pipe would not allow.
  std::error_code ignored;
  const bool readable = std::filesystem::is_regular_file(data.file(), ignored);
  EdgeList graph = load_graph(data, call).edges;
  call.refuse_unused("a graph");
  const std::unique_ptr<GraphMl> graphml = readable && extension == ".graphml" ? read_graphml(data.file()) : nullptr;
  const bool declared = graphml ? graphml->is_directed()
                                : readable && is_matrix_file(data.file()) && open_matrix(data.file())->is_general();

  call.enter(Stage::filter);
  const Index nodes = graph.nodes, listed = std::ssize(graph.edges);
  const Index loops = std::ranges::count_if(graph.edges, [](const Edge& edge) { return edge.a == edge.b; });
  const bool directed = is_directed(merge_edges(graph), declared);
  Eigen::ArrayXd degrees = Eigen::ArrayXd::Zero(nodes), weights(graph.edges.size());
  boost::disjoint_sets_with_storage<> pieces(nodes);
  for (Index e = 0; e < weights.size(); ++e) {
    const Edge& edge = graph.edges[e];
    ++degrees[edge.a];
    ++degrees[edge.b];
    weights[e] = edge.weight;
    pieces.union_set(edge.a, edge.b);
  }
  std::vector<Index> sizes(nodes);
  for (Index node = 0; node < nodes; ++node) ++sizes[pieces.find_set(node)];

  Facts facts{call};
  if (!data.file().empty()) {
    const bool list = extension != ".graphml" && !is_matrix_file(data.file());
    facts.tell("format", list ? "edges" : extension.substr(1), list ? "edge list" : extension.substr(1));
  }
  facts.count("nodes", nodes);
  facts.count("edges", weights.size());
  facts.count("listed_edges", listed);
  facts.count("self_loops", loops);
  facts.tell("directed", directed, directed ? "yes: the filters ignore the directions" : "no");
  facts.count("components", nodes - std::ranges::count(sizes, 0));
  facts.count("largest_component", std::ranges::max(sizes));
  facts.count("isolated_nodes", (degrees == 0).count());
  tell_spread("degree", degrees, facts);
  tell_spread("weight", weights, facts);
  if (graphml) {
    const std::vector<std::string>& names = graphml->names();
    facts.tell("node_attributes", names, names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", ")));
  }
  call.result.elements = nodes;
}

}  // namespace selvage::detail
