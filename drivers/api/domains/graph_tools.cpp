#include "graph_tools.hpp"

#include <selvage/detail/graph_files.hpp>
#include <selvage/detail/table_formats.hpp>
#include <selvage/graph_file.hpp>

#include "facts.hpp"
#include "graph.hpp"
#include "value_tools.hpp"

namespace selvage::detail {
namespace {

Losses write_graph_data(const std::filesystem::path& file, const Dataset& data) {
  Losses lost = write_value<NamedGraph>(file, data);
  if (lower_extension(data.file()) == ".graphml" && !read_graphml(data.file())->names().empty())
    lost.emplace_back("the nodes' attributes");
  return lost;
}

/// One side of a comparison.
struct NodeValues {
  Signal values;
  /// Empty if the rows come in the order of the other side's.
  NodeNames nodes;
};

/// The attribute or the columns that `signal` names, or else the only attribute.
NodeValues graphml_values(const Dataset& data, std::string& signal) {
  if (lower_extension(data.file()) != ".graphml")
    refuse(name_of(data), "the graph holds no values: compare two GraphML files, or the tables of the nodes' values");
  const std::unique_ptr<GraphMl> graph = read_graphml(data.file());
  const ColumnList columns = signal.empty() ? graph->numeric() : graph->require(signal);
  if (signal.empty() && columns.size() != 1) {
    refuse(name_of(data), fmt::format("say what to compare with --signal (the nodes have {})",
                                      columns.empty() ? "no values" : graph->describe(columns)));
  }
  signal = graph->describe(columns);
  return {graph->numbers(columns), graph->nodes()};
}

NodeValues table_values(const Dataset& data, const std::string& signal) {
  if (data.holds<Table>() || is_array_file(data.file())) return {plain_values(data), NodeNames()};
  const NodeTable table(data.file());
  if (table.names().size() == 1) return {plain_values(data), NodeNames()};
  ColumnList columns = table.numeric();
  std::erase(columns, table.key());
  return {table.numbers(table.find(signal).value_or(columns)), table.nodes()};
}

/// Matches the nodes by their names. One of the two may be a table.
void compare_on_graph(const Dataset& first, const Dataset& second, Call& call) {
  std::string signal = call.take(call.options.signal).name();
  call.refuse_unused("a graph");
  const std::array sides{&first, &second};
  std::array<NodeValues, 2> found;
  for (const int k : {0, 1}) {
    if (holds_plain_values(*sides[k])) continue;
    if (domain_of(*sides[k]).type != typeid(NamedGraph)) refuse_pair(first, second, call);
    found[k] = graphml_values(*sides[k], signal);
  }
  for (const int k : {0, 1}) {
    if (holds_plain_values(*sides[k])) found[k] = table_values(*sides[k], signal);
  }
  call.report(call.options.signal, signal);
  auto& [result, reference] = found;
  if (result.nodes.size() > 0 && result.nodes.size() == reference.nodes.size()) {
    std::vector<Index> rows(result.nodes.size());
    for (Index node = 0; node < std::ssize(rows); ++node) {
      rows[node] = reference.nodes.find(result.nodes[node]);
      if (rows[node] < 0) refuse(call.inputs[1], fmt::format("it has no node {}", excerpt(result.nodes[node])));
    }
    reference.values = reference.values(rows, Eigen::all).eval();
  }
  tell_value_errors(result.values, reference.values, call);
}

}  // namespace

NamedGraph load_graph(const Dataset& data, Call& call) {
  if (!data.holds<NamedGraph>()) return read_graph(data.file(), call.use(call.options.weights));
  const auto& graph = data.as<NamedGraph>();
  check_graph(graph.edges);
  if (graph.edges.nodes <= 0) refuse(name_of(data), "it has no nodes");
  return graph;
}

std::unique_ptr<DomainSignal> select_as_filter(const Dataset& data, FilterOptions options, Call& call,
                                               const std::string& out) {
  if (!data.holds<NamedGraph>()) options.weights = call.use(call.options.weights);
  options.ranks = Ranks::solo();
  Call filter(find_operation("filter"), options, out);
  filter.inputs = call.inputs;
  std::unique_ptr<DomainSignal> signal = select_on_graph(data, filter);
  if (options.columns && !(is_signal_file(options.signal.name()) && !is_array_file(options.signal.name())))
    throw InputError("--columns applies only to a --signal table of text");
  if (call.options.signal || call.is("noise")) {
    const Record& resolved = filter.result.parameters;
    call.report(call.options.columns, resolved.contains("columns") ? resolved.at("columns") : nullptr);
  }
  for (std::string& warning : filter.result.warnings) call.warn(std::move(warning));
  return signal;
}

void add_noise_on_graph(const Dataset& data, Call& call, NoiseOptions options) {
  FilterOptions chosen;
  chosen.signal = call.use(call.options.signal);
  chosen.columns = call.take(call.options.columns);
  call.refuse_unused("a graph");
  const std::unique_ptr<DomainSignal> signal = select_as_filter(data, chosen, call, call.out);
  call.give(signal->with_signal(with_noise(signal->signal().values, options, call), call));
  summarise_value_noise(call, signal->elements(), options);
}

DomainEntry graph_domain() {
  return {.name = "graph",
          .noun = "a graph",
          .type = typeid(NamedGraph),
          .read = read_value<NamedGraph>,
          .write = write_graph_data,
          .is_read_later = always,
          .select = select_on_graph,
          .add_noise = add_noise_on_graph,
          .compare = compare_on_graph,
          .shown_shape = shown_graph,
          .describe = describe_graph};
}

}  // namespace selvage::detail
