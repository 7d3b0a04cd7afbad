#include "volume_tools.hpp"

#include <selvage/detail/volume_cells.hpp>
#include <selvage/tet_mesh_file.hpp>

#include "facts.hpp"
#include "pictures/shown_shape.hpp"
#include "value_tools.hpp"
#include "volume_field.hpp"

namespace selvage::detail {
namespace {

/// Programs disagree on which way a wedge turns, so the wedges that count are those that differ from most.
Index count_inverted(const TetMesh& mesh, const Eigen::ArrayXd& volumes) {
  std::array<Index, 2> wedges{};
  for (Index c = 0; c < volumes.size(); ++c) {
    if (cell_at(mesh, c).kind.shape == CellShape::wedge && volumes[c] != 0) ++wedges[volumes[c] < 0 ? 0 : 1];
  }
  return (volumes < 0).count() - wedges[0] + std::min(wedges[0], wedges[1]);
}

void tell_cell_kinds(const TetMesh& mesh, Facts& facts) {
  const std::span<const CellKind> kinds = cell_kinds();
  std::vector<Index> counts(kinds.size());
  for (Index c = 0; c < mesh.size(TetElements::cells); ++c) ++counts[&cell_at(mesh, c).kind - kinds.data()];
  std::vector<std::string> names, labels;
  Index tetrahedra = 0;
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    if (counts[k] == 0) continue;
    if (kinds[k].shape == CellShape::tetrahedron) tetrahedra += counts[k];
    names.push_back(kinds[k].name());
    labels.push_back(fmt::format("{} ({})", names.back(), counts[k]));
  }
  facts.count("cells", mesh.size(TetElements::cells));
  facts.tell("cell_types", names, fmt::format("{}", fmt::join(labels, ", ")));
  facts.count("tetrahedra", tetrahedra);
}

Attribute component(const TetField& field, Index c) {
  return {.name = c < std::ssize(field.columns) ? field.columns[c] : field.array.name,
          .values = field.array.values.col(c)};
}

/// The component that the option `columns` names, or else the only one, or else the length of them all.
Attribute shown_component(const TetField& field, const std::optional<std::string>& column) {
  const Signal& values = field.array.values;
  const std::string& name = field.array.name;
  if (!column && values.cols() == 1) return {.name = name, .values = values.col(0)};
  if (!column) return {.name = "|" + name + "|", .values = values.matrix().rowwise().stableNorm()};
  const auto named = std::ranges::find(field.columns, *column);
  const Index c = named != field.columns.end() ? named - field.columns.begin() : parse_integer(*column).value_or(0) - 1;
  if (c < 0 || c >= values.cols())
    throw InputError(fmt::format("--columns must be one number from 1 to {} for '{}'", values.cols(), name));
  return component(field, c);
}

}  // namespace

void describe_volume_mesh(const Dataset& data, Call& call) {
  call.refuse_unused("a volume mesh");
  const TetMesh mesh = load(data, read_tet_mesh);
  if (mesh.vertices.rows() == 0) refuse(name_of(data), "it has no vertices");

  call.enter(Stage::filter);
  Facts facts{call};
  const std::vector<bool> used = used_vertices(mesh);
  const Eigen::ArrayXd volumes = signed_volumes(mesh);
  facts.format(format_name(mesh));
  facts.count("vertices", mesh.vertices.rows());
  tell_cell_kinds(mesh, facts);
  facts.count("other_cells", other_cells(mesh));
  facts.count("unused_vertices", std::count(used.begin(), used.end(), false));
  facts.count("inverted", count_inverted(mesh, volumes));
  facts.count("flat", (volumes == 0).count());
  facts.point("minimum", mesh.vertices.colwise().minCoeff());
  facts.point("maximum", mesh.vertices.colwise().maxCoeff());
  facts.amount("diagonal", mesh.diagonal());
  facts.amount("mean_edge_length", mesh.mean_edge_length());
  facts.amount("volume", volumes.abs().sum());
  for (const TetElements on : {TetElements::vertices, TetElements::cells}) {
    std::vector<std::string> names, labels;
    for (const TetAttribute& array : mesh.attributes) {
      if (array.on != on) continue;
      names.push_back(array.name);
      labels.push_back(array.values.cols() == 1 ? array.name : fmt::format("{} ({})", array.name, array.values.cols()));
    }
    facts.tell(on == TetElements::vertices ? "vertex_attributes" : "cell_attributes", names,
               names.empty() ? "none" : fmt::format("{}", fmt::join(labels, ", ")));
  }
  call.result.elements = mesh.size(TetElements::cells);
}

void compare_on_volume_mesh(const Dataset& first, const Dataset& second, Call& call) {
  const bool mesh_first = domain_of(first).type == typeid(TetMesh);
  const Dataset &own = mesh_first ? first : second, &other = mesh_first ? second : first;
  const bool two_meshes = domain_of(other).type == typeid(TetMesh);
  if (!two_meshes && !holds_plain_values(other)) refuse_pair(first, second, call);
  const std::optional<TetElements> asked = take_tet_elements(call);
  const TetMesh mesh = load(own, read_tet_mesh);
  const Input signal = take_tet_signal(mesh, asked, call);
  call.refuse_unused("a volume mesh");
  if (is_table(signal) && !mesh.find(signal.name(), TetElements::vertices) &&
      !mesh.find(signal.name(), TetElements::cells))
    throw InputError(
        "--signal must name an array. To compare an array with a table, give the table in place of a mesh");

  const auto array_of = [&](const Dataset& data, const TetMesh& holder, std::optional<TetElements> on) {
    return naming_file(name_of(data), [&] { return find_tet_field(holder, signal, on).array; });
  };
  const TetAttribute array = array_of(own, mesh, asked);
  const Signal others = two_meshes ? array_of(other, load(other, read_tet_mesh), array.on).values : plain_values(other);
  call.report(call.options.signal, signal.name());
  call.report(call.options.on, std::string(name_of_elements(array.on)));
  mesh_first ? tell_value_errors(array.values, others, call) : tell_value_errors(others, array.values, call);
}

ShownShape shown_volume_mesh(const Dataset& data, Call& call) {
  const Input& signal = call.use(call.options.signal);
  const std::optional<TetElements> on = signal ? take_tet_elements(call) : std::nullopt;
  if (signal) call.use(call.options.columns);
  const bool has_frame = call.own<ViewOptions>().frame.has_value();
  call.refuse_unused(!signal && (call.options.on || call.options.columns || has_frame) ? "a picture with no --signal"
                                                                                       : "a volume mesh");
  if (has_frame && call.options.columns) throw InputError("give either --frame or --columns: both choose a column");
  TetMesh mesh = load(data, read_tet_mesh);
  call.result.elements = mesh.size(TetElements::cells);
  if (!signal) return {std::move(mesh)};

  const TetField field = find_tet_field(mesh, signal, on);
  call.report(call.options.on, std::string(name_of_elements(field.array.on)));
  Attribute scalar = has_frame ? component(field, take_frame(call, field.array.values.cols(), signal.name()))
                               : shown_component(field, call.options.columns);
  if (field.array.on == TetElements::cells) scalar.on = Elements::faces;
  return {std::move(mesh), std::move(scalar)};
}

}  // namespace selvage::detail
