#include "mesh_signal.hpp"

#include <fmt/format.h>
#include <set>

#include <selvage/detail/file.hpp>
#include <selvage/detail/kept_volume.hpp>
#include <selvage/detail/mesh_field.hpp>
#include <selvage/detail/shape_signal.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/mesh_laplacian.hpp>
#include <selvage/signal_file.hpp>

#include "hold_flags.hpp"
#include "shape_files.hpp"

namespace selvage::cli {
namespace {

std::string checked_output(std::string file) {
  if (file.empty()) return file;
  if (!is_signal_file(file) && !is_mesh_file(file)) {
    detail::refuse(
        file,
        "the name must end in .ply, .obj, .off or .stl for the mesh, or .csv, .tsv, .txt or .npy for the signal alone");
  }
  detail::check_writable(file);
  return file;
}

std::string default_signal(const Mesh& mesh) {
  if (const auto name = detail::only_attribute(mesh.attributes)) return *name;
  throw InputError(
      fmt::format("say what to filter with --signal{}; to clean the shape itself, use denoise",
                  mesh.attributes.empty() ? "" : fmt::format(" (the mesh has {})", detail::list_attributes(mesh))));
}

bool can_hold(const std::string& file, const detail::MeshField& field) {
  const std::string format = detail::lower_extension(file);
  if (is_signal_file(file) || format == ".ply") return true;
  std::set<std::string> kept;
  if (!field.from_file) kept = {"x", "y", "z"};
  if (format != ".stl") kept.insert({"red", "green", "blue"});
  return field.on == Elements::vertices && std::all_of(field.names.begin(), field.names.end(),
                                                       [&](const std::string& name) { return kept.contains(name); });
}

/// Whether it is the polygon Laplacian.
bool take_vertex_laplacian(const Mesh& mesh, Request& request, Report& report) {
  const std::vector<std::string_view> names{"polygon", "delaunay"};
  const int chosen = request.choice("laplacian", names).value_or(detail::has_polygons(mesh) ? 0 : 1);
  report.parameter("laplacian", std::string(names[chosen]));
  return chosen == 0;
}

class MeshSignal : public SignalSource {
 public:
  MeshSignal(Request& request, Report& report)
      : kept_(request.kept),
        in_(request.files[0]),
        out_(checked_output(request.filtered_file())),
        mesh_(read_surface(request.files[0])),
        surface_(mesh_) {
    const std::optional<std::string> name = take_shape_signal(request);
    name_ = name ? *name : default_signal(mesh_);
    const std::optional<Elements> on = take_elements(request);
    const auto shape_kind = take_shape_kind(name_, request);
    if (shape_kind && on == Elements::faces) throw InputError(fmt::format("'{}' does not live on the faces", name_));
    signal_ = find_field(mesh_, surface_, shape_kind ? "position" : name_, on);
    if (!out_.empty() && !can_hold(out_, signal_))
      detail::refuse(out_, fmt::format("this format cannot hold '{}': write .ply, .csv or .npy", name_));
    report.parameter("on", elements());
    if (signal_.on == Elements::faces) weights_ = take_face_laplacian(request, report);
    if (signal_.on == Elements::vertices) polygons_ = take_vertex_laplacian(mesh_, request, report);
    if (shape_kind) shape_.emplace(surface_, *shape_kind);
    if (request.inspects() || !(shape_kind || MeshSignal::is_shape())) return;
    keeps_volume_ = request.enhances() || shape_kind == detail::ShapeSignal::Kind::quadrics;
    holds_ = take_holds(request, mesh_, false, report);
    held_ = detail::fixed_points(holds_, mesh_.vertices.rows(), &surface_);
  }

  std::string elements() const override { return std::string(detail::name(signal_.on)); }
  Scale scale() const override { return scale_of(mesh_.vertices, mesh_.mean_edge_length(), mesh_.diagonal()); }
  Field signal() const override { return {shape_ ? shape_->values() : signal_.values, name_, signal_.directions}; }

  Field field(const std::string& name) const override {
    detail::MeshField found = find_field(mesh_, surface_, name, signal_.on);
    return {std::move(found.values), name, found.directions};
  }

  Laplacian laplacian() override {
    const std::string key = fmt::format("{} {} {} {}", elements(), int(weights_), polygons_, in_);
    return set_up(kept_, key, [&] { return make_laplacian(); });
  }

  std::vector<int> stand_ins() const override {
    if (signal_.on == Elements::faces) return {};
    std::vector<bool> used(mesh_.vertices.rows());
    for (const int v : surface_.mesh.faces.corners()) used[v] = true;
    std::vector<int> result(surface_.welded_to.begin(), surface_.welded_to.end());
    for (int& v : result) v = used[v] ? v : -1;
    return result;
  }

  bool is_shape() const override { return name_ == "position" || name_ == "x,y,z"; }

  std::unique_ptr<ScalarOutput> scalars() const override {
    return std::make_unique<ShapeScalars>(
        &mesh_, signal_.on, [this](Index x) -> Eigen::RowVector3d { return field("normals").values.row(x).head<3>(); });
  }

  void write(const Signal& result, Report& report) override {
    signal_.values = shape_ ? Signal(shape_->positions(result)) : result;
    if (!held_.empty()) {
      Points moved = signal_.values;
      detail::apply_constraints(mesh_.vertices, held_, holds_.max_move, moved);
      if (keeps_volume_) {
        detail::KeptVolume(surface_).restore(mesh_.vertices, moved);
        detail::apply_constraints(mesh_.vertices, held_, holds_.max_move, moved);
      }
      signal_.values = moved;
    }
    if (signal_.directions && signal_.on == Elements::faces) {
      for (const int f : surface_.reversed) signal_.values.row(f) *= -1;
    }
    if (is_signal_file(out_))
      return write_signal(out_, {signal_.values, signal_.named ? signal_.names : std::vector<std::string>()});
    store_field(signal_, mesh_);
    write_surface(out_, mesh_, report);
  }

 private:
  Laplacian make_laplacian() const {
    if (signal_.on == Elements::faces) return face_laplacian(surface_.mesh, surface_.sides, weights_);
    return polygons_ ? polygon_laplacian(surface_.mesh) : vertex_laplacian(surface_.mesh);
  }

  KeptSetup* kept_;
  std::string in_, out_;
  Mesh mesh_;
  detail::Surface surface_;
  std::string name_;
  detail::MeshField signal_;
  /// If there is one, it is what gets filtered, and signal_ is the positions.
  std::optional<detail::ShapeSignal> shape_;
  Holds holds_;
  /// Empty unless the signal is the shape.
  std::vector<std::uint8_t> held_;
  FaceLaplacian weights_{};
  bool polygons_ = false, keeps_volume_ = false;
};

}  // namespace

std::optional<std::string> take_shape_signal(Request& request) {
  if (request.enhances() || request.inspects())
    request.given.try_emplace("signal", request.enhances() ? "position" : "normals");
  return request.text("signal");
}

std::optional<detail::ShapeSignal::Kind> take_shape_kind(const std::string& name, Request& request) {
  using enum detail::ShapeSignal::Kind;
  const std::string method = request.text("method").value_or("bilateral");
  const bool positions = name == "position" || name == "x,y,z";
  if (request.enhances() && positions && method == "bilateral" &&
      request.given.try_emplace("guide", "normals").second) {
    // A vertex on a right-angled crease must stand apart from both sides, which are 45 degrees away.
    request.given.try_emplace("sigma-range", "0.2");
  }
  if (request.enhances() || request.inspects() || request.operates()) return {};
  if (name == "quadrics") {
    if (method != "bilateral" && method != "blur")
      throw InputError(
          fmt::format("--method {} does not apply to quadrics, whose coefficients cannot be their own guide", method));
    if (method == "bilateral") request.given.try_emplace("guide", "normals");
    return quadrics;
  }
  const bool by_normals =
      request.has("guide") && ('+' + request.given.at("guide") + '+').find("+normals+") != std::string::npos;
  return by_normals && positions ? std::optional(planes) : std::nullopt;
}

std::unique_ptr<SignalSource> open_mesh_signal(Request& request, Report& report) {
  return std::make_unique<MeshSignal>(request, report);
}

}  // namespace selvage::cli
