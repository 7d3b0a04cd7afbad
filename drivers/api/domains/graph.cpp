#include "graph.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <numeric>

#include <selvage/detail/formats.hpp>
#include <selvage/detail/graph_files.hpp>
#include <selvage/detail/table_formats.hpp>
#include <selvage/detail/words.hpp>
#include <selvage/graph_file.hpp>

#include "graph_columns.hpp"
#include "mask.hpp"
#include "report/change_record.hpp"
#include "table_columns.hpp"

namespace selvage::detail {
namespace {

/// One step of the heat equation leaves a node 1/(1 + sigma²) of its own noise, so it takes more hops than on a mesh.
constexpr double usual_hops = 3;

/// Where the edges come from. The last two are the nearest neighbours among a table's rows, and a NamedGraph in memory.
enum class GraphFormat { edge_list, graphml, matrix, points, memory };

GraphFormat graph_format(const Dataset& data, const Call& call) {
  if (data.holds<NamedGraph>()) return GraphFormat::memory;
  const std::string extension = lower_extension(data.file());
  if (extension == ".graphml") return GraphFormat::graphml;
  if (is_matrix_file(data.file())) return GraphFormat::matrix;
  return call.options.knn ? GraphFormat::points : GraphFormat::edge_list;
}

/// A table has a row for each node in turn, unless a column names them.
bool is_keyed(const NodeTable& table, GraphFormat format) {
  if (format == GraphFormat::points) return table.has_names();
  return format == GraphFormat::matrix ? table.has_names() || table.has_whole_keys() : table.names().size() > 1;
}

void check_length(const std::string& file, Index rows, Index nodes) {
  if (rows != nodes) refuse(file, fmt::format("there are {} rows of values, but the graph has {} nodes", rows, nodes));
}

/// Puts the nodes in rising order, if all their names are whole numbers.
void sort_numbered_nodes(NamedGraph& graph) {
  std::vector<std::pair<std::int64_t, Index>> order;
  for (const std::string& name : graph.names) {
    const std::optional<std::int64_t> number = parse_integer(name);
    if (!number) return;
    order.emplace_back(*number, order.size());
  }
  std::ranges::sort(order);
  std::vector<Index> place(order.size());
  std::vector<std::string> names;
  for (const auto& [number, node] : order) {
    place[node] = std::ssize(names);
    names.push_back(std::move(graph.names[node]));
  }
  graph.names = std::move(names);
  for (Edge& edge : graph.edges.edges) edge = {place[edge.a], place[edge.b], edge.weight};
}

/// `attributes` is whether the signal is in the graph's own file.
void check_values_extension(const std::string& file, bool attributes) {
  if (!is_signal_file(file) && !(attributes && lower_extension(file) == ".graphml"))
    refuse(file, fmt::format("the name must end in {}.csv, .tsv, .txt or .npy", attributes ? ".graphml, " : ""));
}

void check_values_output(GraphFormat format, const Call& call) {
  if (call.filtered_file().empty()) return;
  check_values_extension(call.out, format == GraphFormat::graphml && !is_table(call.options.signal));
  std::error_code ignored;
  if (format == GraphFormat::edge_list && std::filesystem::equivalent(call.inputs[0], call.out, ignored))
    refuse(call.out, "OUT gets the values, and would replace the edges");
  check_writable(call.out);
}

/// The layout of a result: the node of each row.
using NodeOrder = std::shared_ptr<const NodeNames>;

/// A table of text names the nodes, if the signal did.
class NodeScalars : public ScalarOutput {
 public:
  NodeScalars(NodeOrder nodes, bool named) : nodes_(std::move(nodes)), named_(named) {}

  Losses write(const std::string& file, const Scalar& scalar) const override {
    if (!named_ || is_array_file(file)) return ScalarOutput::write(file, scalar);
    write_node_table(file, *nodes_, scalar.column_names(), scalar.values);
    return {};
  }

  std::any layout() const override { return nodes_->size() > 0 ? nodes_ : std::any(); }

 private:
  NodeOrder nodes_;
  bool named_;
};

/// The nodes are the rows of whatever holds the signal, in its order.
class GraphSignal : public DomainSignal {
 public:
  GraphSignal(const Dataset& data, Call& call) : in_(call.inputs[0]), format_(graph_format(data, call)) {
    const FilterOptions& options = call.options;
    if (format_ == GraphFormat::matrix) directed_ = (matrix_ = open_matrix(in_))->is_general();
    check_values_output(format_, call);
    // The denoiser weighs every node alike.
    const auto kind = call.is("denoise") ? GraphLaplacian::combinatorial
                                         : call.choose<GraphLaplacian>(options.laplacian,
                                                                       {"random-walk", "combinatorial", "normalised"},
                                                                       call.is_spectral() ? 1 : 0);
    std::vector<Edge> edges = has_no_signal(call)              ? edges_alone(data, call)
                              : format_ == GraphFormat::memory ? edges_in_memory(data.as<NamedGraph>(), call)
                              : format_ != GraphFormat::points ? read_edges(call)
                                                               : read_points(data, call);
    if (values_) call.result.parameters.set("columns", values_->describe(columns_));
    named_ = named_ || (values_ && format_ != GraphFormat::points);

    EdgeList graph{signal_.values.rows(), std::move(edges)};
    check_graph(graph);
    warn_of_edges(merge_edges(graph), directed_, call);
    laplacian_ = graph_laplacian(std::move(graph), kind);
    // Half the degree makes sigma count hops, but the usual eigenvalues, from 0 to 2, are for the whole.
    if (kind == GraphLaplacian::random_walk && call.is_spectral()) laplacian_.masses *= 2;
    representatives_ = connected_elements(laplacian_);
    if (call.changes) drawing_ = graph_drawing(signal_.values.rows(), laplacian_.edges, positions());
    // The search takes a good share of the run, so the count of nodes stands in where any bound will do.
    const bool measured = (options.fill && !call.is("denoise")) || call.is("enhance") ||
                          options.sigma_space.value_or(0).unit == Quantity::Unit::percent;
    diameter_ = measured ? hop_diameter(laplacian_) : signal_.values.rows();
  }

  std::string elements() const override { return "nodes"; }
  Scale scale() const override { return {1, double(diameter_), usual_hops}; }
  Field signal() const override { return signal_; }
  Laplacian laplacian() override { return std::move(laplacian_); }
  std::vector<int> representatives() const override { return representatives_; }

  std::vector<Index> canonical_order() const override {
    std::vector<Index> order(nodes_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index node) { return std::pair(nodes_[node].size(), nodes_[node]); });
    return order;
  }

  Field field(const Input& input) const override {
    const std::string& name = input.name();
    if (const auto* keys = layout_of<NodeOrder>(input); keys != nullptr && nodes_.size() > 0)
      return {in_order(table_of(input).values, **keys, name), name};
    if (input.in_memory()) return {in_signal_order(table_of(input).values, name), name};
    if (const auto columns = values_ ? values_->find(name) : std::nullopt) return {values_->numbers(*columns), name};
    if (is_signal_file(name) || !values_) return {read_beside(name), name};
    if (!own_ || own_ == values_) return {values_->numbers(values_->require(name)), name};
    return {in_order(own_->numbers(own_->require(name)), own_nodes_, in_), name};
  }

  std::shared_ptr<const ScalarOutput> scalars() const override {
    return std::make_shared<NodeScalars>(node_order_, named_);
  }

  Dataset with_signal(Signal result, Call& call) override {
    const auto table = std::make_shared<Table>(Table{std::move(result)});
    if (values_) {
      for (const int c : columns_) table->names.push_back(values_->names()[c]);
    }
    if (call.changes) {
      record_values(call, std::move(drawing_), elements(), signal_.values, table->values, table->names);
      if (nodes_.size() > 0)
        call.changes->scene.name = [nodes = node_order_](Index x) { return std::string((*nodes)[x]); };
    }
    const bool attributes = values_ && values_ == own_;
    const auto write = [table, attributes, named = named_, nodes = node_order_, source = values_,
                        columns = columns_](const std::string& file) {
      check_values_extension(file, attributes);
      if (is_array_file(file) || !(source || named)) {
        write_signal(file, {table->values});
      } else if (source && !(attributes && is_signal_file(file))) {
        source->write(file, columns, table->values);
      } else {
        write_node_table(file, *nodes, source ? table->names : std::vector<std::string>(table->values.cols(), "value"),
                         table->values);
      }
      return Losses();
    };
    return result_data(table, {}, write, scalars()->layout());
  }

 private:
  /// Where the nodes are, if the input says so.
  Signal positions() const {
    if (format_ == GraphFormat::points) return points_;
    for (const char* names : {"x,y,z", "x,y"}) {
      try {
        if ((values_ && values_->find(names)) || (values_ && own_ && own_->find(names))) return field(names).values;
      } catch (const InputError&) {
        // They hold text.
      }
    }
    return {};
  }

  void take_signal(std::shared_ptr<const NodeColumns> values, ColumnList columns, const Input& input) {
    values_ = std::move(values);
    columns_ = std::move(columns);
    signal_ = {values_->numbers(columns_), input ? input.name() : values_->describe(columns_)};
  }

  std::vector<Edge> read_points(const Dataset& data, Call& call) {
    const FilterOptions& options = call.options;
    const Input& signal = options.signal;
    std::shared_ptr<const NodeColumns> table;
    data.holds<Table>() ? table = std::make_shared<TableColumns>(data) : table = std::make_shared<NodeTable>(in_);
    const ColumnList free = or_last(free_columns(*table, call), *table);
    ColumnList columns = signal && !signal.in_memory() ? table->require(signal.name()) : ColumnList(), positions;
    if (options.positions) positions = table->require(*options.positions);
    for (const char* usual : {"x,y,z", "x,y"}) {
      if (positions.empty()) positions = table->find(usual).value_or(ColumnList());
      if (!options.positions && without(positions, columns) != positions) positions.clear();
    }
    if (positions.empty()) positions = without(free, columns);
    if (columns.empty()) columns = without(free, positions);
    // If every column is in the signal, they are features, and distance is measured in them too.
    if (positions.empty()) positions = columns;
    const Signal points = table->numbers(positions);
    if (signal.in_memory()) {
      signal_ = {table_with_rows(signal, points.rows(), "nodes").values, signal.name()};
    } else {
      take_signal(table, columns.empty() ? positions : columns, signal);
    }
    if (call.changes && (points.cols() == 2 || points.cols() == 3)) points_ = points;
    call.report(options.positions, table->describe(positions));
    return knn_graph(points, call.resolve(options.knn, 0)).edges;
  }

  /// A kernel keeps the edges of a GraphML file's only attribute, and of a table's own columns.
  bool has_no_signal(const Call& call) const {
    if (!call.needs_no_signal() || format_ == GraphFormat::points) return false;
    return !(call.is("kernel") && format_ == GraphFormat::graphml &&
             free_columns(*read_graphml(in_), call).size() == 1);
  }

  /// The signal is zero. An edge list's nodes are in rising order if all are whole numbers, and else as they appear.
  std::vector<Edge> edges_alone(const Dataset& data, Call& call) {
    if (format_ == GraphFormat::graphml) directed_ = (own_ = read_graphml(in_))->is_directed();
    NamedGraph graph = format_ == GraphFormat::memory ? data.as<NamedGraph>()
                       : matrix_                      ? matrix_->graph(call.use(call.options.weights))
                                                      : read_graph(in_, call.use(call.options.weights));
    if (format_ == GraphFormat::edge_list) sort_numbered_nodes(graph);
    named_ = !graph.names.empty();
    list_nodes(graph);
    nodes_ = own_nodes_;
    values_ = own_;
    signal_ = {Signal::Zero(nodes_.size(), 1), "none"};
    return std::move(graph.edges.edges);
  }

  void list_nodes(const NamedGraph& graph) {
    const Index size = graph.edges.nodes;
    if (!graph.names.empty() && std::ssize(graph.names) != size)
      refuse(in_, fmt::format("it has {} nodes, but {} names", size, graph.names.size()));
    for (Index node = 0; node < size; ++node) {
      if (!own_nodes_.add(graph.names.empty() ? std::to_string(node) : graph.names[node]))
        refuse(in_, fmt::format("two nodes are named {}", excerpt(graph.names[node])));
    }
  }

  std::vector<Edge> edges_in_memory(const NamedGraph& graph, Call& call) {
    if (!call.options.signal) refuse(in_, "give the nodes' values with --signal");
    const Index size = graph.edges.nodes;
    list_nodes(graph);
    read_values(call.options.signal, call);
    std::vector<Edge> edges = graph.edges.edges;
    std::vector<Index> rows(size);
    for (Index node = 0; node < size; ++node) rows[node] = named_ || values_ ? nodes_.find(own_nodes_[node]) : node;
    for (Edge& edge : edges) {
      for (Index* end : {&edge.a, &edge.b}) {
        if (*end < 0 || *end >= size) refuse(in_, fmt::format("an edge names node {}, but there are {}", *end, size));
        const std::string_view name = own_nodes_[*end];
        if (*end = rows[*end]; *end < 0) refuse(in_, nodes_.lacks(name));
      }
    }
    return edges;
  }

  std::vector<Edge> read_edges(Call& call) {
    const Input& signal = call.options.signal;
    const WeightsName& weights = call.use(call.options.weights);
    if (format_ == GraphFormat::graphml) {
      own_ = read_graphml(in_);
      own_nodes_ = own_->nodes();
      directed_ = own_->is_directed();
      if (is_table(signal)) {
        read_values(signal, call);
      } else {
        const ColumnList columns = signal ? own_->require(signal.name()) : free_columns(*own_, call);
        if (!signal && columns.size() != 1)
          refuse(in_, fmt::format("say what to filter with --signal{}",
                                  columns.empty() ? "" : fmt::format(" (the nodes have {})", own_->describe(columns))));
        take_signal(own_, columns, signal);
        nodes_ = own_nodes_;
      }
      return own_->edges(nodes_, weights);
    }
    if (!signal) {
      refuse(in_,
             fmt::format("give the nodes' values with --signal FILE{}",
                         format_ == GraphFormat::edge_list ? ", or use --knn K if this is a table of points" : ""));
    }
    if (format_ == GraphFormat::edge_list) {
      if (!is_table(signal) && lower_extension(signal.name()).empty() && !std::filesystem::exists(signal.name()))
        refuse(signal.name(), "there is no such table of values. If it is a column of IN, give --knn K too");
      read_values(signal, call);
      return read_edge_list(in_, nodes_, weights, call.result.warnings);
    }
    const bool weighted = matrix_->takes_entries(weights);
    order_ = matrix_->size();
    read_values(signal, call);
    return matrix_->edges(nodes_, weighted);
  }

  void read_values(const Input& input, Call& call) {
    const std::string& file = input.name();
    if (input.in_memory() || is_array_file(file)) {
      signal_ = {table_of(input).values, file};
      const auto* keys = layout_of<NodeOrder>(input);
      named_ = keys != nullptr;
      if (named_) return void(nodes_ = **keys);
      if (format_ != GraphFormat::edge_list) return name_in_turn(file);
      nodes_ = NodeNames(fmt::format("{}, whose rows are the nodes 0 to {}", file, signal_.values.rows() - 1));
      for (Index node = 0; node < signal_.values.rows(); ++node) nodes_.add(std::to_string(node));
      return;
    }
    const auto table = std::make_shared<NodeTable>(file);
    const std::optional<std::string>& chosen = call.take(call.options.columns);
    ColumnList columns = chosen ? table->require(*chosen) : free_columns(*table, call);
    if (!chosen && call.is("denoise")) columns = without_coordinates(columns, *table, table->key(), call);
    const ColumnList others = without(columns, {table->key()});
    const bool keyed = is_keyed(*table, format_) && !(chosen && others != columns);
    take_signal(table, or_last(keyed ? others : columns, *table), file);
    if (!keyed) return name_in_turn(file);
    nodes_ = table->nodes();
    for (Index row = 0; format_ == GraphFormat::matrix && row < table->rows(); ++row) {
      const Index first = matrix_->first(), number = parse_integer(nodes_[row]).value_or(-1);
      if (number >= first && number - first < order_) continue;
      table->refuse(
          row,
          fmt::format("there is no node {}: they go from {} to {}. If this column holds values, name it in --columns",
                      excerpt(nodes_[row]), first, first + (order_ - 1)));
    }
  }

  /// For values that come without names, in the order of the graph's own nodes.
  void name_in_turn(const std::string& file) {
    if (format_ == GraphFormat::edge_list)
      refuse(file,
             "the values of an edge list must be rows of node,value[,value...], whose first column names the node");
    nodes_ = own_nodes_;
    check_length(file, signal_.values.rows(), std::max(nodes_.size(), order_));
    if (order_ > 0) matrix_->name_nodes(nodes_);
  }

  /// The rows of another file, which `keys` names, in the order of the signal's.
  Signal in_order(const Signal& rows, const NodeNames& keys, const std::string& file) const {
    const NodeNames nodes = format_ == GraphFormat::points ? values_->nodes() : nodes_;
    Signal result(nodes.size(), rows.cols());
    for (Index node = 0; node < nodes.size(); ++node) {
      const Index row = keys.find(nodes[node]);
      if (row < 0) refuse(file, fmt::format("node {} has no row", excerpt(nodes[node])));
      result.row(node) = rows.row(row);
    }
    return result;
  }

  /// A guide or a mask in a file of its own.
  Signal read_beside(const std::string& file) const {
    if (!is_array_file(file)) {
      const NodeTable table(file);
      if (is_keyed(table, format_))
        return in_order(table.numbers(or_last(without(table.numeric(), {table.key()}), table)), table.nodes(), file);
    }
    return in_signal_order(read_signal(file).values, file);
  }

  /// For rows that come without names: in the order of the graph's own nodes if it has one, and else in the signal's.
  Signal in_signal_order(const Signal& rows, const std::string& file) const {
    NodeNames keys = own_nodes_;
    check_length(file, rows.rows(), keys.size() > 0 ? keys.size() : order_ > 0 ? order_ : signal_.values.rows());
    if (order_ > 0) matrix_->name_nodes(keys);
    return keys.size() > 0 ? in_order(rows, keys, file) : rows;
  }

  std::string in_;
  GraphFormat format_;
  /// The graph, if it has attributes.
  std::shared_ptr<const GraphMl> own_;
  /// The graph's nodes in its own order, if it lists them.
  NodeNames own_nodes_;
  /// The graph, and its size, if it is a matrix.
  std::unique_ptr<AdjacencyMatrix> matrix_;
  Index order_ = 0;
  /// What holds the signal, unless that is an array.
  std::shared_ptr<const NodeColumns> values_;
  ColumnList columns_;
  Field signal_;
  /// The node of each of the signal's rows, and whether the signal came with those names.
  std::shared_ptr<NodeNames> node_order_ = std::make_shared<NodeNames>();
  NodeNames& nodes_ = *node_order_;
  bool named_ = false;
  /// Whether the file says that each edge has a direction.
  bool directed_ = false;
  Laplacian laplacian_;
  std::vector<int> representatives_;
  Index diameter_ = 0;
  /// These two are kept only for a report.
  Signal points_;
  Drawing drawing_;
};

}  // namespace

std::unique_ptr<DomainSignal> select_on_graph(const Dataset& data, Call& call) {
  if (data.holds<Table>() && !call.options.knn) throw InputError("a table has no edges: join its rows with --knn K");
  return std::make_unique<GraphSignal>(data, call);
}

bool is_checked_edge_list(const Dataset& data, const Call& call) {
  if (graph_format(data, call) != GraphFormat::edge_list) return false;
  check_values_output(GraphFormat::edge_list, call);
  return true;
}

void warn_of_edges(const EdgeDirections& directions, bool declared, Call& call) {
  const Index pairs = directions.one_way + directions.both_ways;
  if (pairs == 0) call.warn("the graph has no edges, so every node keeps its value");
  if (!is_directed(directions, declared)) return;
  call.warn(
      fmt::format("the graph is directed, and was made symmetric: each pair of nodes has the larger of its two "
                  "weights, which differ for {} of the {} pairs",
                  directions.one_way + directions.unequal, pairs));
}

}  // namespace selvage::detail
