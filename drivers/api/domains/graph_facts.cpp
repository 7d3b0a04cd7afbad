#include <boost/pending/disjoint_sets.hpp>

#include <selvage/detail/file.hpp>
#include <selvage/detail/graph_files.hpp>

#include "facts.hpp"
#include "graph_tools.hpp"

namespace selvage::detail {
namespace {

/// Whether GraphML or Matrix Market says that each edge has a direction. An edge list says nothing.
std::optional<bool> declared_direction(const std::filesystem::path& file) {
  const std::string extension = lower_extension(file);
  std::error_code ignored;
  if ((extension != ".graphml" && extension != ".mtx") || !std::filesystem::is_regular_file(file, ignored)) return {};
  const std::string start = lower_case(InputFile(file).start(1 << 20));
  if (extension == ".mtx") return start.substr(0, start.find('\n')).find("general") != std::string::npos;
  const std::size_t quote = start.find_first_of("\"'", start.find("edgedefault"));
  return quote != std::string::npos && start.compare(quote + 1, 8, "directed") == 0;
}

/// The pairs of nodes that are joined, by the rules of graph_laplacian(), and how the list names them.
struct NodePairs {
  explicit NodePairs(std::vector<Edge> listed) {
    loops = std::ranges::count_if(listed, [](const Edge& edge) { return edge.a == edge.b; });
    std::erase_if(listed, [](const Edge& edge) { return edge.a == edge.b || edge.weight == 0; });
    const auto ends = [](const Edge& edge) { return std::pair(std::min(edge.a, edge.b), std::max(edge.a, edge.b)); };
    std::ranges::sort(listed, {}, ends);
    for (auto next = listed.begin(); next != listed.end();) {
      const std::pair pair = ends(*next);
      double forward = 0, backward = 0;
      for (; next != listed.end() && ends(*next) == pair; ++next) {
        double& weight = next->a < next->b ? forward : backward;
        weight = std::max(weight, next->weight);
      }
      edges.push_back({pair.first, pair.second, std::max(forward, backward)});
      both_ways += forward > 0 && backward > 0 ? 1 : 0;
      symmetric = symmetric && forward == backward;
    }
  }

  std::vector<Edge> edges;
  Index loops = 0, both_ways = 0;
  bool symmetric = true;
};

void tell_spread(const std::string& key, const Eigen::ArrayXd& values, Facts& facts) {
  const bool any = values.size() > 0;
  facts.amount("min_" + key, any ? values.minCoeff() : NAN);
  facts.amount("mean_" + key, any ? values.mean() : NAN);
  facts.amount("max_" + key, any ? values.maxCoeff() : NAN);
}

}  // namespace

void describe_graph(const Dataset& data, Call& call) {
  NamedGraph graph = load_graph(data, call);
  call.refuse_unused("a graph");

  call.enter(Stage::filter);
  const Index nodes = graph.edges.nodes, listed = std::ssize(graph.edges.edges);
  const NodePairs pairs(std::move(graph.edges.edges));
  Eigen::ArrayXd degrees = Eigen::ArrayXd::Zero(nodes), weights(pairs.edges.size());
  boost::disjoint_sets_with_storage<> pieces(nodes);
  for (Index e = 0; e < weights.size(); ++e) {
    const Edge& edge = pairs.edges[e];
    ++degrees[edge.a];
    ++degrees[edge.b];
    weights[e] = edge.weight;
    pieces.union_set(edge.a, edge.b);
  }
  std::vector<Index> sizes(nodes);
  for (Index node = 0; node < nodes; ++node) ++sizes[pieces.find_set(node)];
  // A list that names each pair once is the usual way to write an undirected graph.
  const bool directed = !pairs.symmetric && declared_direction(data.file()).value_or(pairs.both_ways > 0);

  Facts facts{call};
  const std::string extension = lower_extension(data.file());
  if (!data.file().empty()) {
    const bool list = extension != ".graphml" && extension != ".mtx";
    facts.tell("format", list ? "edges" : extension.substr(1), list ? "edge list" : extension.substr(1));
  }
  facts.count("nodes", nodes);
  facts.count("edges", weights.size());
  facts.count("listed_edges", listed);
  facts.count("self_loops", pairs.loops);
  facts.tell("directed", directed, directed ? "yes: the filters ignore the directions" : "no");
  facts.count("components", nodes - std::ranges::count(sizes, 0));
  facts.count("largest_component", std::ranges::max(sizes));
  facts.count("isolated_nodes", (degrees == 0).count());
  tell_spread("degree", degrees, facts);
  tell_spread("weight", weights, facts);
  if (extension == ".graphml" && std::filesystem::is_regular_file(data.file())) {
    const std::vector<std::string> names = read_graphml(data.file())->names();
    facts.tell("node_attributes", names, names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", ")));
  }
  call.result.elements = nodes;
}

}  // namespace selvage::detail
