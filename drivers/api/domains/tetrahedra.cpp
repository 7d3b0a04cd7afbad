#include <fmt/format.h>

#include <selvage/detail/file.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/volume_cells.hpp>
#include <selvage/tet_laplacian.hpp>
#include <selvage/tet_mesh_file.hpp>

#include "complex.hpp"
#include "report/change_record.hpp"
#include "value_tools.hpp"
#include "volume_field.hpp"
#include "volume_tools.hpp"

namespace selvage::detail {
namespace {

/// For a call that needs no signal: a kernel is on the cells if its guide, or else the only array, is there alone.
TetElements usual_tet_elements(const TetMesh& mesh, const Call& call) {
  const auto on_cells_alone = [&](const std::string& name) {
    return mesh.find(name, TetElements::cells) && !mesh.find(name, TetElements::vertices);
  };
  const std::string& guide = call.options.guide.name();
  if (!call.is("kernel") || mesh.find(guide, TetElements::vertices)) return TetElements::vertices;
  const std::vector<std::string> names = signal_names(mesh, {});
  const bool cells =
      on_cells_alone(guide.substr(0, guide.find('+'))) || (names.size() == 1 && on_cells_alone(names[0]));
  return cells ? TetElements::cells : TetElements::vertices;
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
    check_cells_fit(out, mesh_);
    spacing_ = mesh_.mean_edge_length();
    if (spacing_ == 0) refuse(call.inputs[0], "its cells have no size");
    const bool keeps_own_edges = call.is("kernel") && call.options.method != Method::blur && !call.options.guide;
    if (call.needs_no_signal() && !(keeps_own_edges && signal_names(mesh_, asked).size() == 1)) {
      const TetElements elements = asked.value_or(usual_tet_elements(mesh_, call));
      name_ = "zero";
      signal_ = {{name_, elements, Signal::Zero(mesh_.size(elements), 1)}, TetField::Origin::table};
    } else {
      const Input input = take_tet_signal(mesh_, asked, call);
      name_ = input.name();
      signal_ = find_tet_field(mesh_, input, asked);
    }
    call.report(call.options.on, std::string(name_of_elements(on())));
  }

  std::string elements() const override { return std::string(name_of_elements(on())); }
  Scale scale() const override { return scale_of(mesh_.vertices, spacing_, mesh_.diagonal()); }
  Field signal() const override { return {signal_.array.values, name_}; }
  Field field(const Input& input) const override {
    return {find_tet_field(mesh_, input, on()).array.values, input.name()};
  }

  Laplacian laplacian() override {
    return on() == TetElements::vertices ? vertex_laplacian(mesh_) : cell_laplacian(mesh_);
  }

  std::vector<int> representatives() const override {
    if (on() == TetElements::cells) return {};
    const std::vector<bool> used = used_vertices(mesh_);
    std::vector<int> result(used.size());
    for (int p = 0; p < std::ssize(used); ++p) result[p] = used[p] ? p : -1;
    return result;
  }

  Dataset with_signal(Signal result, Call& call) override {
    if (call.changes)
      record_values(call, solid_drawing(mesh_, on()), elements(), signal_.array.values, result, signal_.columns);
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
    Points from = call.changes ? mesh_.vertices : Points();
    mesh_.vertices.middleCols(name_ == "position" ? 0 : name_[0] - 'x', result.cols()) = result.matrix();
    if (call.changes) record_move(call, solid_drawing(mesh_, on()), elements(), std::move(from));
    if (const Index turned = (before * signed_volumes(mesh_) < 0).count(); turned > 0)
      call.warn(fmt::format("moving the points turned {} of the cells inside out", turned));
  }

  TetMesh mesh_;
  double spacing_ = 0;
  std::string name_;
  TetField signal_;
};

std::unique_ptr<DomainSignal> select_on_tetrahedra(const Dataset& data, Call& call) {
  if (call.options.on != "edges" && call.options.on != "faces") return std::make_unique<TetSignal>(data, call);
  const TetMesh mesh = load(data, read_tet_mesh);
  if (call.changes) call.changes->scene.drawing = {.kind = Drawing::Kind::solid, .points = mesh.vertices};
  TopSimplices simplices;
  for (Index c = 0; c < mesh.size(TetElements::cells); ++c) {
    const CellView cell = cell_at(mesh, c);
    if (cell.kind.nodes != 4) {
      refuse(name_of(data), fmt::format("--on {} needs 4-node tetrahedra, but cell {} is a {}", *call.options.on, c,
                                        cell.kind.name()));
    }
    simplices.tops.emplace_back(cell.nodes.begin(), cell.nodes.end());
  }
  return select_on_simplices(std::move(simplices), call);
}

void add_noise_on_volume_mesh(const Dataset& data, Call& call, NoiseOptions options) {
  TetSignal signal(data, call);
  const Field field = signal.signal();
  call.report(call.options.signal, field.name);
  call.refuse_unused("a volume mesh");
  call.give(signal.with_signal(with_noise(field.values, options, call), call));
  summarise_value_noise(call, signal.elements(), options);
}

Signal tet_field(const Dataset& data, Call& call) {
  validate(data.as<TetMesh>());
  return find_tet_field(data.as<TetMesh>(), call.options.signal, take_tet_elements(call)).array.values;
}

}  // namespace

DomainEntry tetrahedra_domain() {
  return {.name = "tetrahedra",
          .noun = "a volume mesh",
          .type = typeid(TetMesh),
          .read = read_value<TetMesh>,
          .write = write_value<TetMesh>,
          .values = [](const Dataset& data) -> Signal { return data.as<TetMesh>().vertices; },
          .field = tet_field,
          .select = select_on_tetrahedra,
          .add_noise = add_noise_on_volume_mesh,
          .compare = compare_on_volume_mesh,
          .shown_shape = shown_volume_mesh,
          .describe = describe_volume_mesh};
}

}  // namespace selvage::detail
