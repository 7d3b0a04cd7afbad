#include <fmt/format.h>

#include <selvage/detail/graph_files.hpp>
#include <selvage/detail/graph_picture.hpp>
#include <selvage/detail/table_formats.hpp>

#include "graph_tools.hpp"
#include "pictures/shown_shape.hpp"

namespace selvage::detail {
namespace {

constexpr const char* usual_positions = "x,y";

/// What a picture shows of a graph, with a row for each node.
struct GraphView {
  EdgeList graph;
  /// Empty if they are to be computed.
  Signal positions;
  std::optional<Attribute> scalar;
};

/// Of the numbers in a table of positions, those in the columns x, y and z if it has such.
Signal coordinates_in(const std::string& file, Signal numbers) {
  if (!is_signal_file(file) || is_array_file(file) || numbers.cols() < 3) return numbers;
  const NodeTable table(file);
  std::optional<ColumnList> wanted = table.find("x,y,z");
  if (!wanted) wanted = table.find(usual_positions);
  ColumnList present = table.numeric();
  if (std::ssize(present) > numbers.cols()) std::erase(present, table.key());
  if (!wanted || std::ssize(present) != numbers.cols()) return numbers;
  for (int& column : *wanted) {
    column = int(std::ranges::find(present, column) - present.begin());
    if (column == numbers.cols()) return numbers;
  }
  return numbers(Eigen::all, *wanted);
}

GraphView view_of_signal(const Dataset& data, Call& call) {
  const std::optional<std::string>& positions = call.own<ViewOptions>().positions;
  FilterOptions options;
  options.signal = call.options.signal;
  options.columns = call.options.columns;
  // The columns of a guide are left out of the signal, as those of the positions should be.
  options.guide = positions.value_or(usual_positions);
  const std::unique_ptr<DomainSignal> signal = select_as_filter(data, options, call);
  const Field field = signal->signal();
  if (field.values.cols() != 1 && !call.own<ViewOptions>().frame) {
    throw InputError(fmt::format("a picture shows one column, but {} has {}: choose with --columns or --frame",
                                 field.name, field.values.cols()));
  }
  const Record& parameters = call.result.parameters;
  const auto* column = parameters.contains("columns") ? std::get_if<std::string>(&parameters.at("columns")) : nullptr;
  const Index frame = take_frame(call, field.values.cols(), field.name);
  const std::string name = field.values.cols() > 1 ? fmt::format("frame {}", frame)
                           : column != nullptr     ? *column
                                                   : field.name;
  GraphView view{
      {field.values.rows(), signal->laplacian().edges}, {}, Attribute{.name = name, .values = field.values.col(frame)}};
  try {
    view.positions = signal->field(options.guide).values;
  } catch (const InputError&) {
    if (positions) throw;
  }
  return view;
}

GraphView plain_view(const Dataset& data, Call& call) {
  std::optional<std::string> positions = call.own<ViewOptions>().positions;
  const bool has_attributes = lower_extension(data.file()) == ".graphml" && !data.holds<NamedGraph>();
  if (!positions && has_attributes && read_graphml(data.file())->find(usual_positions)) positions = usual_positions;
  if (!positions) {
    EdgeList graph = load_graph(data, call).edges;
    return {{graph.nodes, graph_laplacian(graph).edges}, {}, {}};
  }
  if (!has_attributes && !is_signal_file(*positions))
    throw InputError("--positions must be a table of node,x,y, or columns of the --signal table");
  FilterOptions options;
  options.signal = *positions;
  const std::unique_ptr<DomainSignal> signal = select_as_filter(data, options, call);
  Signal places = signal->signal().values;
  return {{places.rows(), signal->laplacian().edges}, std::move(places), {}};
}

}  // namespace

ShownShape shown_graph(const Dataset& data, Call& call) {
  const std::optional<std::string>& positions = call.take(call.own<ViewOptions>().positions);
  const bool coloured = bool(call.use(call.options.signal));
  GraphView view = coloured ? view_of_signal(data, call) : plain_view(data, call);
  const bool given = view.positions.size() > 0;
  call.report(positions, given ? Record::Entry(positions.value_or(usual_positions)) : nullptr);
  if (positions) view.positions = coordinates_in(*positions, std::move(view.positions));
  Points places = given ? given_places(view.positions, call) : Points();
  call.refuse_unused(!coloured && (call.options.columns || call.own<ViewOptions>().frame) ? "a picture with no --signal"
                                                                                          : "a graph");

  call.result.elements = view.graph.nodes;
  if (!given) places = graph_layout(view.graph.nodes, view.graph.edges);
  return {PlacedGraph{std::move(places), std::move(view.graph.edges)}, std::move(view.scalar)};
}

}  // namespace selvage::detail
