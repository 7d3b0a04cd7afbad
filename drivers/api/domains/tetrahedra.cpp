#include <selvage/detail/file.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/tet_laplacian.hpp>
#include <selvage/tet_mesh_file.hpp>

#include "complex.hpp"
#include "facts.hpp"

namespace selvage::detail {
namespace {

std::string_view name_of_elements(TetElements on) { return on == TetElements::vertices ? "vertices" : "cells"; }

/// A field, with where it came from and so where its result goes.
struct TetField {
  enum class Origin { array, coordinates, table };

  TetAttribute array;
  Origin origin = Origin::array;
  /// For the header of a table, if it is to have one.
  std::vector<std::string> columns = {};
};

std::vector<std::string> array_names(const TetMesh& mesh, std::optional<TetElements> on) {
  std::vector<std::string> names;
  for (const TetAttribute& array : mesh.attributes) {
    if (!on || array.on == *on) names.push_back(array.name);
  }
  return names;
}

std::string only_array(const TetMesh& mesh, std::optional<TetElements> on) {
  std::vector<std::string> names = array_names(mesh, on);
  std::erase(names, gmsh_physical);
  if (names.size() == 1) return names[0];
  throw InputError(fmt::format("say what to filter with --signal: {}{}position, x, y, z, or a table",
                               fmt::join(names, ", "), names.empty() ? "" : ", "));
}

TetField tet_field_in_table(const TetMesh& mesh, const Input& input, std::optional<TetElements> on) {
  const std::string& file = input.name();
  Table table = table_of(input);
  const std::string stem = !input.in_memory() ? std::filesystem::path(file).stem() : "signal";
  const Index rows = table.values.rows();
  const auto fits = [&](TetElements elements) {
    return rows == mesh.size(elements) && on.value_or(elements) == elements;
  };
  if (fits(TetElements::vertices) && fits(TetElements::cells))
    refuse(file, fmt::format("its {} rows fit both the vertices and the cells: choose with --on", rows));
  if (!fits(TetElements::vertices) && !fits(TetElements::cells)) {
    refuse(file, fmt::format("{} rows, but the mesh has {} vertices and {} tetrahedra{}", rows, mesh.vertices.rows(),
                             mesh.tetrahedra.rows(),
                             on ? fmt::format(", and the signal is on {}", name_of_elements(*on)) : ""));
  }
  const bool named = table.names.size() == 1 && !table.names[0].empty();
  return {{named ? table.names[0] : stem, fits(TetElements::vertices) ? TetElements::vertices : TetElements::cells,
           std::move(table.values)},
          TetField::Origin::table,
          std::move(table.names)};
}

TetField find_tet_field(const TetMesh& mesh, const Input& input, std::optional<TetElements> on) {
  const std::string& name = input.name();
  const TetAttribute* on_points = on == TetElements::cells ? nullptr : mesh.find(name, TetElements::vertices);
  const TetAttribute* on_cells = on == TetElements::vertices ? nullptr : mesh.find(name, TetElements::cells);
  if (on_points && on_cells)
    throw InputError(fmt::format("'{}' is on both the vertices and the cells: choose with --on", name));
  if (const TetAttribute* array = on_points ? on_points : on_cells) {
    TetField field{*array};
    for (Index c = 0; c < array->values.cols(); ++c)
      field.columns.push_back(array->values.cols() == 1 ? name : fmt::format("{}_{}", name, c));
    return field;
  }
  if (name == "position" || name == "x" || name == "y" || name == "z") {
    const Signal all = on == TetElements::cells ? cell_centres(mesh) : mesh.vertices;
    const TetElements elements = on.value_or(TetElements::vertices);
    if (name == "position") return {{name, elements, all}, TetField::Origin::coordinates, {"x", "y", "z"}};
    return {{name, elements, all.col(name[0] - 'x')}, TetField::Origin::coordinates, {name}};
  }
  if (is_table(input)) return tet_field_in_table(mesh, input, on);

  if (on && (mesh.find(name, TetElements::vertices) || mesh.find(name, TetElements::cells)))
    throw InputError(fmt::format("'{}' does not live on the {}", name, name_of_elements(*on)));
  std::vector<std::string> names = array_names(mesh, on);
  names.insert(names.end(), {"position", "x", "y", "z"});
  throw InputError(
      fmt::format("the mesh has no '{}': name {}, or a .csv, .tsv, .txt or .npy file", name, fmt::join(names, ", ")));
}

std::optional<TetElements> take_tet_elements(Call& call) {
  const std::optional<int> on = call.find_word(call.options.on, {"vertices", "cells"});
  return on ? std::optional(TetElements(*on)) : std::nullopt;
}

class TetSignal : public DomainSignal {
 public:
  TetSignal(const Dataset& data, Call& call) {
    const std::string out = call.filtered_file();
    if (!out.empty() && !is_signal_file(out) && !is_tet_mesh_file(out)) {
      refuse(out, fmt::format("the name must end in {} for the mesh, or {} for the signal alone",
                              list_extensions("tetrahedra"), list_extensions("table")));
    }
    if (!out.empty()) check_writable(out);
    const std::optional<TetElements> asked = take_tet_elements(call);
    mesh_ = load(data, read_tet_mesh);
    if (mesh_.mean_edge_length() == 0) refuse(call.inputs[0], "its tetrahedra have no size");
    const Input input = call.options.signal ? call.options.signal : only_array(mesh_, asked);
    name_ = input.name();
    signal_ = find_tet_field(mesh_, input, asked);
    call.report(call.options.on, std::string(name_of_elements(on())));
  }

  std::string elements() const override { return std::string(name_of_elements(on())); }
  Scale scale() const override { return scale_of(mesh_.vertices, mesh_.mean_edge_length(), mesh_.diagonal()); }
  Field signal() const override { return {signal_.array.values, name_}; }
  Field field(const Input& input) const override {
    return {find_tet_field(mesh_, input, on()).array.values, input.name()};
  }

  Laplacian laplacian() override {
    return on() == TetElements::vertices ? vertex_laplacian(mesh_) : cell_laplacian(mesh_);
  }

  std::vector<int> representatives() const override {
    if (on() == TetElements::cells) return {};
    std::vector<int> result(mesh_.vertices.rows(), -1);
    for (const int p : std::span(mesh_.tetrahedra.data(), mesh_.tetrahedra.size())) result[p] = p;
    return result;
  }

  Dataset with_signal(Signal result, Call& call) override {
    if (signal_.origin == TetField::Origin::array) {
      mesh_.find(name_, on())->values = result;
    } else if (signal_.origin == TetField::Origin::coordinates && on() == TetElements::vertices) {
      move_points(result, call);
    } else {
      std::string name = signal_.array.name;
      while (mesh_.find(name, on())) name += "_filtered";
      mesh_.attributes.push_back({name, on(), result});
    }
    const auto mesh = std::make_shared<TetMesh>(std::move(mesh_));
    const auto table = std::make_shared<Table>(Table{std::move(result), signal_.columns});
    const auto write = [=](const std::filesystem::path& file) {
      if (!is_signal_file(file)) return write_and_list_losses(file, *mesh);
      write_signal(file, *table);
      return Losses();
    };
    return result_data(
        mesh, [table] { return table->values; }, write);
  }

 private:
  TetElements on() const { return signal_.array.on; }

  void move_points(const Signal& result, Call& call) {
    const Eigen::ArrayXd before = signed_volumes(mesh_);
    mesh_.vertices.middleCols(name_ == "position" ? 0 : name_[0] - 'x', result.cols()) = result.matrix();
    if (const Index turned = (before * signed_volumes(mesh_) < 0).count(); turned > 0)
      call.warn(fmt::format("moving the points turned {} of the tetrahedra inside out", turned));
  }

  TetMesh mesh_;
  std::string name_;
  TetField signal_;
};

std::unique_ptr<DomainSignal> select_on_tetrahedra(const Dataset& data, Call& call) {
  if (call.options.on != "edges" && call.options.on != "faces") return std::make_unique<TetSignal>(data, call);
  const TetMesh mesh = load(data, read_tet_mesh);
  TopSimplices simplices;
  for (const auto corners : mesh.tetrahedra.rowwise()) simplices.tops.emplace_back(corners.begin(), corners.end());
  return select_on_simplices(std::move(simplices), call);
}

void describe_tetrahedra(const Dataset& data, Call& call) {
  call.refuse_unused("a tetrahedral mesh");
  const TetMesh mesh = load(data, read_tet_mesh);
  if (mesh.vertices.rows() == 0) refuse(name_of(data), "it has no vertices");

  call.enter(Stage::filter);
  Facts facts{call};
  std::vector<bool> used(mesh.vertices.rows());
  for (Index k = 0; k < mesh.tetrahedra.size(); ++k) used[mesh.tetrahedra.data()[k]] = true;
  const Eigen::ArrayXd volumes = signed_volumes(mesh);
  const std::string format = mesh.source ? format_name(mesh) : "";
  facts.format(format);
  facts.count("vertices", mesh.vertices.rows());
  facts.count("tetrahedra", mesh.tetrahedra.rows());
  facts.count("other_cells", mesh.source ? other_cells(mesh) : 0);
  facts.count("unused_vertices", std::count(used.begin(), used.end(), false));
  facts.count("inverted", (volumes < 0).count());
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
  call.result.elements = mesh.tetrahedra.rows();
}

Signal tet_field(const Dataset& data, Call& call) {
  validate(data.as<TetMesh>());
  return find_tet_field(data.as<TetMesh>(), call.options.signal, take_tet_elements(call)).array.values;
}

}  // namespace

DomainEntry tetrahedra_domain() {
  return {.name = "tetrahedra",
          .noun = "tetrahedra",
          .type = typeid(TetMesh),
          .read = read_value<TetMesh>,
          .write = write_value<TetMesh>,
          .values = [](const Dataset& data) -> Signal { return data.as<TetMesh>().vertices; },
          .field = tet_field,
          .select = select_on_tetrahedra,
          .describe = describe_tetrahedra};
}

}  // namespace selvage::detail
