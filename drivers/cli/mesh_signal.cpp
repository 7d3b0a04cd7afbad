#include "mesh_signal.hpp"

#include <fmt/format.h>
#include <set>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>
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

}  // namespace

MeshSignal::MeshSignal(const std::string& in, std::string out, const Names& names)
    : out_(checked_output(std::move(out))),
      mesh_(read_surface(in)),
      surface_(mesh_),
      name_(names.signal ? *names.signal : only_attribute(mesh_)),
      signal_(find_field(mesh_, surface_, name_, names.on)) {
  if (names.guide) guide_ = find_field(mesh_, surface_, *names.guide, signal_.on);
  if (names.mask) mask_ = find_field(mesh_, surface_, *names.mask, signal_.on);
  if (mask_ && mask_->values.cols() != 1) {
    throw InputError(
        fmt::format("the mask '{}' has {} channels, but must have one", *names.mask, mask_->values.cols()));
  }
  if (!can_hold(out_, signal_))
    detail::refuse(out_, fmt::format("this format cannot hold '{}': write .ply, .csv or .npy", name_));
}

Laplacian MeshSignal::laplacian(DualWeights weights) const {
  return signal_.on == Elements::vertices ? vertex_laplacian(surface_.mesh)
                                          : face_laplacian(surface_.mesh, surface_.sides, weights);
}

bool MeshSignal::takes_part(Index element) const {
  const bool masked = mask_ && !(std::abs(mask_->values(element, 0)) > 0);
  return !masked && signal_.values.row(element).allFinite() && guide().values.row(element).allFinite();
}

Index MeshSignal::stand_in(Index element) const {
  return signal_.on == Elements::vertices ? surface_.welded_to[element] : element;
}

Signal MeshSignal::prepared(const detail::MeshField& field) const {
  Signal sums = Signal::Zero(field.values.rows(), field.values.cols());
  Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(field.values.rows());
  for (Index x = 0; x < sums.rows(); ++x) {
    if (!takes_part(x)) continue;
    sums.row(stand_in(x)) += field.values.row(x);
    counts[stand_in(x)] += 1;
  }
  return sums.colwise() / counts;
}

void MeshSignal::write(const Signal& filtered, Report& report) {
  // A vertex that no face uses is left as it is, to the last bit.
  std::vector<bool> used(filtered.rows(), signal_.on == Elements::faces);
  if (signal_.on == Elements::vertices) {
    for (const int v : surface_.mesh.faces.corners()) used[v] = true;
  }
  for (Index x = 0; x < filtered.rows(); ++x) {
    if (takes_part(x) && used[stand_in(x)]) signal_.values.row(x) = filtered.row(stand_in(x));
  }
  if (signal_.directions && signal_.on == Elements::faces) {
    for (const int f : surface_.reversed) signal_.values.row(f) *= -1;
  }
  if (is_signal_file(out_))
    return write_signal(out_, {signal_.values, signal_.named ? signal_.names : std::vector<std::string>()});
  store_field(signal_, mesh_);
  write_surface(out_, mesh_, report);
}

}  // namespace selvage::cli
