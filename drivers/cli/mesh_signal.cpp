#include "mesh_signal.hpp"

#include <fmt/format.h>
#include <set>

#include <selvage/detail/file.hpp>
#include <selvage/detail/mesh_field.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/mesh_laplacian.hpp>
#include <selvage/signal_file.hpp>

#include "mesh_files.hpp"

namespace selvage::cli {
namespace {

std::string checked_output(std::string file) {
  if (!is_signal_file(file) && !is_mesh_file(file)) {
    detail::refuse(
        file,
        "the name must end in .ply, .obj, .off or .stl for the mesh, or .csv, .tsv, .txt or .npy for the signal alone");
  }
  detail::check_writable(file);
  return file;
}

/// The one attribute that is not a normal, a colour or a texture coordinate.
std::string only_attribute(const Mesh& mesh) {
  const std::set<std::string> usual{"nx", "ny", "nz", "red", "green", "blue", "alpha", "s", "t", "u", "v"};
  std::vector<std::string> others;
  for (const Attribute& attribute : mesh.attributes) {
    if (!usual.contains(attribute.name)) others.push_back(attribute.name);
  }
  if (others.size() == 1) return others[0];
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

class MeshSignal : public SignalSource {
 public:
  MeshSignal(Request& request, Report& report)
      : out_(checked_output(request.files[1])), mesh_(read_surface(request.files[0])), surface_(mesh_) {
    const std::optional<std::string> name = request.text("signal");
    name_ = name ? *name : only_attribute(mesh_);
    signal_ = find_field(mesh_, surface_, name_, take_elements(request));
    if (!can_hold(out_, signal_))
      detail::refuse(out_, fmt::format("this format cannot hold '{}': write .ply, .csv or .npy", name_));
    report.parameter("on", elements());
    if (signal_.on == Elements::faces) weights_ = take_dual_weights(request, report);
  }

  std::string elements() const override { return std::string(detail::name(signal_.on)); }
  Scale scale() const override { return {mesh_.mean_edge_length(), mesh_.diagonal()}; }
  Field signal() const override { return {signal_.values, name_, signal_.directions}; }

  Field field(const std::string& name) const override {
    detail::MeshField found = find_field(mesh_, surface_, name, signal_.on);
    return {std::move(found.values), name, found.directions};
  }

  Laplacian laplacian() override {
    return signal_.on == Elements::vertices ? vertex_laplacian(surface_.mesh)
                                            : face_laplacian(surface_.mesh, surface_.sides, weights_);
  }

  std::vector<int> stand_ins() const override {
    if (signal_.on == Elements::faces) return {};
    std::vector<bool> used(mesh_.vertices.rows());
    for (const int v : surface_.mesh.faces.corners()) used[v] = true;
    std::vector<int> result(surface_.welded_to.begin(), surface_.welded_to.end());
    for (int& v : result) v = used[v] ? v : -1;
    return result;
  }

  void write(const Signal& result, Report& report) override {
    signal_.values = result;
    if (signal_.directions && signal_.on == Elements::faces) {
      for (const int f : surface_.reversed) signal_.values.row(f) *= -1;
    }
    if (is_signal_file(out_))
      return write_signal(out_, {signal_.values, signal_.named ? signal_.names : std::vector<std::string>()});
    store_field(signal_, mesh_);
    write_surface(out_, mesh_, report);
  }

 private:
  std::string out_;
  Mesh mesh_;
  detail::Surface surface_;
  std::string name_;
  detail::MeshField signal_;
  DualWeights weights_{};
};

}  // namespace

std::unique_ptr<SignalSource> open_mesh_signal(Request& request, Report& report) {
  return std::make_unique<MeshSignal>(request, report);
}

}  // namespace selvage::cli
