#include <fmt/format.h>

#include <selvage/detail/table_formats.hpp>
#include <selvage/detail/volume_constraint.hpp>
#include <selvage/mesh_file.hpp>

#include "domains/complex.hpp"
#include "mesh.hpp"
#include "report/shape_record.hpp"

namespace selvage::detail {
namespace {

/// `like` is the file that the signal comes from, if any.
Mesh load_for(const Dataset& data, const std::string& out, const std::string& like) {
  if (!out.empty()) check_writable(out);
  Mesh mesh = load_surface(data);
  if (!out.empty() && !is_signal_output(out, like) && !is_mesh_output(out, mesh)) {
    refuse(out, fmt::format("the name must end in {} for the mesh, or {} for the signal alone", list_extensions("mesh"),
                            list_extensions("table")));
  }
  return mesh;
}

bool can_hold(const std::string& file, const Mesh& mesh, const MeshField& field) {
  if (lower_extension(file) == ".ply") return true;
  Mesh result = mesh;
  store_field(field, result);
  for (std::size_t k = 0; k < result.attributes.size(); ++k) {
    const Attribute& attribute = result.attributes[k];
    const bool in_field = k >= mesh.attributes.size() ||
                          (attribute.on == field.on && std::ranges::count(field.names, attribute.name) > 0);
    if (in_field && !has_place_for(file, result, attribute)) return false;
  }
  return true;
}

class MeshSignal : public DomainSignal {
 public:
  MeshSignal(const Dataset& data, Call& call)
      : call_(call),
        shared_(std::make_shared<Mesh>(load_for(data, call.filtered_file(), call.options.signal.name()))),
        mesh_(*shared_),
        surface_(mesh_) {
    const Input input = take_shape_signal(call, mesh_.attributes, "mesh");
    name_ = input.name();
    const std::optional<Elements> on = take_elements(call);
    const auto shape_kind = take_shape_kind(name_, call);
    if (shape_kind && on == Elements::faces) throw InputError(fmt::format("'{}' does not live on the faces", name_));
    signal_ = find_field(mesh_, surface_, shape_kind ? "position" : input, on);
    if (const std::string out = call.filtered_file();
        !out.empty() && !is_signal_output(out, name_) && !can_hold(out, mesh_, signal_))
      refuse(out, fmt::format("this format cannot hold '{}': write .ply, .csv or .npy", name_));
    call.report(call.options.on, elements());
    if (signal_.on == Elements::faces) weights_ = take_face_laplacian(call);
    if (signal_.on == Elements::vertices)
      polygons_ = call.choose(call.options.laplacian, {"polygon", "delaunay"}, has_polygons(mesh_) ? 0 : 1) == 0;
    if (shape_kind) shape_.emplace(surface_, *shape_kind);
    if (call.inspects() || !(shape_kind || MeshSignal::is_shape())) return;
    keeps_volume_ = call.is("enhance") || shape_kind == ShapeSignal::Kind::quadrics;
    holds_ = take_constraints(call, mesh_, false);
    fixed_ = fixed_points(holds_, mesh_.vertices.rows(), &surface_);
  }

  std::string elements() const override { return std::string(detail::name(signal_.on)); }
  Scale scale() const override { return scale_of(mesh_.vertices, mesh_.mean_edge_length(), mesh_.diagonal()); }
  Field signal() const override { return {shape_ ? shape_->values() : signal_.values, name_, signal_.directions}; }

  Field field(const Input& input) const override {
    MeshField found = find_field(mesh_, surface_, input, signal_.on);
    return {std::move(found.values), input.name(), found.directions};
  }

  Laplacian laplacian() override {
    const std::string key = fmt::format("{} {} {} {}", elements(), int(weights_), polygons_, call_.inputs[0]);
    return call_.cached(key, [&] { return make_laplacian(); });
  }

  std::vector<int> representatives() const override {
    if (signal_.on == Elements::faces) return {};
    std::vector<bool> used(mesh_.vertices.rows());
    for (const int v : surface_.mesh.faces.corners()) used[v] = true;
    std::vector<int> result(surface_.welded_to.begin(), surface_.welded_to.end());
    for (int& v : result) v = used[v] ? v : -1;
    return result;
  }

  bool is_shape() const override { return names_positions(name_); }

  std::shared_ptr<const ScalarOutput> scalars() const override { return shape_scalars(shared_, signal_.on); }

  Dataset with_signal(Signal result, Call& call) override {
    Points from = call.changes ? mesh_.vertices : Points();
    if (call.changes && !shape_)
      record_values(call, mesh_drawing(mesh_, signal_.on), elements(), signal_.values, result, signal_.names);
    signal_.values = shape_ ? Signal(shape_->positions(result)) : std::move(result);
    if (!fixed_.empty()) {
      Points moved = signal_.values;
      apply_constraints(mesh_.vertices, fixed_, holds_.max_move, moved);
      if (keeps_volume_) {
        restore_volume(surface_, mesh_.vertices, moved);
        moved = surface_.to_share(moved, moved);
        apply_constraints(mesh_.vertices, fixed_, holds_.max_move, moved);
      }
      if (call_.is("enhance")) warn_of_flipped_faces(moved);
      signal_.values = moved;
    }
    if (signal_.directions && signal_.on == Elements::faces) {
      for (const int f : surface_.reversed) signal_.values.row(f) *= -1;
    }
    store_field(signal_, mesh_);
    if (call.changes && (!fixed_.empty() || from != mesh_.vertices)) record_mesh_move(call, mesh_, std::move(from));
    return shape_data(shared_, std::move(signal_), "", name_);
  }

 private:
  void warn_of_flipped_faces(const Points& moved) const {
    const Points agreement = face_normals(mesh_).cwiseProduct(face_normals(Mesh{moved, mesh_.faces}));
    if (const Index flipped = (agreement.rowwise().sum().array() < 0).count(); flipped > 0)
      call_.warn(fmt::format("{} of the faces turned over: denoise the mesh first, or lower --amount", flipped));
  }

  Laplacian make_laplacian() const {
    if (signal_.on == Elements::faces) return face_laplacian(surface_.mesh, surface_.sides, weights_);
    return polygons_ ? polygon_laplacian(surface_.mesh) : vertex_laplacian(surface_.mesh);
  }

  Call& call_;
  std::shared_ptr<Mesh> shared_;
  Mesh& mesh_;
  Surface surface_;
  std::string name_;
  MeshField signal_;
  /// If there is one, it is what gets filtered, and signal_ is the positions.
  std::optional<ShapeSignal> shape_;
  Holds holds_;
  /// Empty unless the signal is the shape.
  std::vector<std::uint8_t> fixed_;
  FaceLaplacian weights_{};
  bool polygons_ = false, keeps_volume_ = false;
};

/// The mesh as a complex of its triangles, and of the sides of its other faces.
TopSimplices simplices_of_mesh(const Dataset& data, Call& call) {
  const Mesh mesh = load_surface(data);
  if (call.changes) call.changes->scene.drawing = mesh_drawing(mesh, Elements::vertices);
  const Faces& faces = mesh.faces;
  TopSimplices simplices;
  Index polygons = 0;
  for (Index f = 0; f < faces.size(); ++f) {
    const std::span<const int> face = faces[f];
    if (face.size() == 3 && face[0] != face[1] && face[1] != face[2] && face[2] != face[0]) {
      simplices.tops.emplace_back(face.begin(), face.end());
      continue;
    }
    polygons += face.size() > 3 ? 1 : 0;
    for (std::size_t corner = 0; corner < face.size(); ++corner) {
      const int from = face[corner], to = face[(corner + 1) % face.size()];
      if (from != to) simplices.tops.push_back({from, to});
    }
  }
  if (polygons > 0 && call.options.laplacian == "hodge") {
    call.warn(
        fmt::format("{} faces are not triangles, and count as holes: the flow round them is not smoothed", polygons));
  }
  return simplices;
}

}  // namespace

std::unique_ptr<DomainSignal> select_on_mesh(const Dataset& data, Call& call) {
  if (call.options.on == "edges") return select_on_simplices(simplices_of_mesh(data, call), call);
  return std::make_unique<MeshSignal>(data, call);
}

}  // namespace selvage::detail
