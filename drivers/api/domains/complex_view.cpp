#include <fmt/format.h>

#include <selvage/detail/graph_picture.hpp>

#include "complex.hpp"
#include "member_type.hpp"
#include "pictures/shown_shape.hpp"

namespace selvage::detail {
namespace {

/// A row for each simplex of the table's dimension, and NaN for those that it lacks.
Signal by_simplex(const SimplexTable& table, const NamedComplex& complex) {
  Signal values = Signal::Constant(complex.simplices(table.k).size(), table.values.cols(), NAN);
  for (Index r = 0; r < table.values.rows(); ++r) values.row(table.simplices[r].index) = table.values.row(r);
  return values;
}

Attribute shown_simplex_values(const SimplexTable& table, const NamedComplex& complex, Call& call) {
  MeshField field = table_field({by_simplex(table, complex)}, Elements::vertices);
  if (!table.header.empty()) field.names.assign(table.header.begin() + table.k + 1, table.header.end());
  const std::optional<std::string>& column = call.use(call.options.columns);
  if (!column) return shown_channel(field, call);
  const auto found = std::ranges::find(field.names, *column);
  if (found == field.names.end()) refuse_value("columns", *column, "the name of a column of values");
  if (call.own<ViewOptions>().frame) throw InputError("give either --frame or --columns: both choose a column");
  return {*column, field.on, field.values.col(found - field.names.begin())};
}

PlacedGraph skeleton_of(const NamedComplex& named) {
  const Complex& complex = named.complex();
  const auto node = [&](int vertex) { return int(complex.find({vertex}).value_or(OrientedSimplex{}).index); };
  PlacedGraph graph;
  for (int k = 1; k <= std::min(complex.dimension(), 2); ++k) {
    const SimplexList& simplices = named.simplices(k);
    for (Index s = 0; s < simplices.size(); ++s) {
      const std::span<const int> v = simplices[s];
      k == 1 ? graph.edges.push_back({node(v[0]), node(v[1]), 1})
             : graph.triangles.push_back({node(v[0]), node(v[1]), node(v[2])});
    }
  }
  return graph;
}

}  // namespace

ShownShape shown_complex(const Dataset& data, Call& call) {
  const auto& own = call.own<ViewOptions>();
  const Input& signal = call.use(call.options.signal);
  const std::optional<std::string>& positions = call.use(own.positions);
  const std::optional<int> k = signal ? take_dimension(call) : std::nullopt;
  if (signal) call.take(call.options.columns);
  call.refuse_unused(!signal && (own.on || own.columns || own.frame) ? "a picture with no --signal" : "a complex");

  const NamedComplex complex(call.inputs[0], load_simplices(data, 2));
  const Index nodes = call.result.elements = complex.simplices(0).size();
  PlacedGraph graph = skeleton_of(complex);
  graph.places = positions ? given_places(by_simplex(simplex_table_of(*positions, complex, 0), complex), call)
                           : graph_layout(nodes, graph.edges);
  if (!signal) return {std::move(graph)};

  const SimplexTable table = simplex_table_of(signal, complex, k);
  if (table.k > 2)
    throw InputError(
        fmt::format("a picture shows values on vertices, edges or faces, but not on {}", simplices_name(table.k)));
  call.report(call.options.on, simplices_name(table.k));
  graph.dimension = table.k;
  return {std::move(graph), shown_simplex_values(table, complex, call)};
}

}  // namespace selvage::detail
