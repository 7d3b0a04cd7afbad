#include <fmt/format.h>
#include <algorithm>
#include <limits>
#include <set>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>

#include "colours.hpp"
#include "formats.hpp"
#include "ply_header.hpp"
#include "precision.hpp"
#include "update.hpp"

namespace selvage {
namespace detail {
namespace {

/// A name with no extension, such as /dev/stdout, takes the source's format.
std::optional<MeshFormat> output_format(const Mesh& mesh, const std::filesystem::path& file) {
  return !file.has_extension() && mesh.source ? mesh.source->format : format_by_extension(file);
}

bool becomes_binary_stl(const Mesh& mesh, MeshFormat format) {
  return format == MeshFormat::stl && (!can_update_source(mesh, format) || mesh.source->binary);
}

void check_storable(const Mesh& mesh, MeshFormat format) {
  validate(mesh);
  if (mesh.vertices.rows() == 0) throw InputError("the mesh has no vertices");
  if (format == MeshFormat::stl && mesh.faces.size() == 0) throw InputError("STL holds only faces, and there are none");
  if (becomes_binary_stl(mesh, format) && mesh.vertices.cwiseAbs().maxCoeff() > std::numeric_limits<float>::max()) {
    throw InputError("the coordinates are too large for STL");
  }
  std::set<std::pair<Elements, std::string>> names;
  if (format == MeshFormat::ply) {
    for (const char* axis : {"x", "y", "z"}) names.emplace(Elements::vertices, axis);
    names.emplace(Elements::faces, "vertex_indices");
  }
  for (const Attribute& attribute : mesh.attributes) {
    if (names.emplace(attribute.on, ply_property_name(attribute)).second) continue;
    throw InputError(fmt::format("the name of attribute {} is in use already", excerpt(attribute.name)));
  }
}

std::string format_mesh(const Mesh& mesh, MeshFormat format) {
  if (can_update_source(mesh, format)) return update_source(mesh);
  if (format == MeshFormat::obj) return format_obj(mesh);
  if (format == MeshFormat::off) return format_off(mesh);
  return format == MeshFormat::ply ? format_ply(mesh) : format_stl(mesh);
}

std::string describe_attribute(const VertexColours& colours, const Attribute& attribute) {
  const std::string& name = attribute.name;
  if (colours.includes(attribute)) return name == "alpha" ? "vertex opacity" : "vertex colours";
  if (name == "nx" || name == "ny" || name == "nz") return "normals";
  return fmt::format("{} attribute {}", attribute.on == Elements::vertices ? "vertex" : "face", excerpt(name));
}

bool has_unused_vertices(const Mesh& mesh) {
  std::vector<bool> unused(mesh.vertices.rows(), true);
  for (const int vertex : mesh.faces.corners()) unused[vertex] = false;
  return std::find(unused.begin(), unused.end(), true) != unused.end();
}

}  // namespace

bool new_file_can_hold(const VertexColours& colours, const Attribute& attribute, MeshFormat format) {
  if (format == MeshFormat::ply) return true;
  if (format == MeshFormat::stl || !colours.includes(attribute)) return false;
  return format == MeshFormat::off || attribute.name != "alpha";
}

std::vector<std::string> lost_in_conversion(const Mesh& mesh, const std::filesystem::path& out) {
  const auto format = output_format(mesh, out);
  if (!format) return {};
  validate(mesh);
  const bool updates = can_update_source(mesh, *format);
  std::vector<std::string> lost;
  if (!updates && mesh.source) lost = mesh.source->extras;

  const VertexColours colours(mesh);
  for (const Attribute& attribute : mesh.attributes) {
    if (updates ? source_can_hold(mesh, attribute) : new_file_can_hold(colours, attribute, *format)) continue;
    const std::string phrase = describe_attribute(colours, attribute);
    if (std::find(lost.begin(), lost.end(), phrase) == lost.end()) lost.push_back(phrase);
  }
  if (format == MeshFormat::stl && !updates) {
    if (std::ssize(mesh.faces.corners()) > 3 * mesh.faces.size()) lost.emplace_back("polygons (cut into triangles)");
    if (has_unused_vertices(mesh)) lost.emplace_back("vertices that no face uses");
  }
  if (becomes_binary_stl(mesh, *format) && !Precision(mesh).fits(NumberType::float32, mesh.vertices)) {
    lost.emplace_back("precision of the coordinates (binary STL holds 7 digits)");
  }
  return lost;
}

}  // namespace detail

void write_mesh(const std::filesystem::path& file, const Mesh& mesh) {
  const auto format = detail::output_format(mesh, file);
  if (!format) detail::refuse(file, "a mesh is written as .obj, .off, .ply or .stl");
  try {
    detail::check_storable(mesh, *format);
  } catch (const InputError& error) {
    detail::refuse(file, error.what());
  }
  detail::write_file(file, detail::format_mesh(mesh, *format));
}

}  // namespace selvage
