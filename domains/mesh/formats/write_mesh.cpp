#include <fmt/format.h>
#include <algorithm>
#include <limits>
#include <set>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>

#include "colours.hpp"
#include "mesh_codec.hpp"
#include "ply_header.hpp"
#include "precision.hpp"
#include "update.hpp"

namespace selvage {
namespace detail {
namespace {

/// A name with no extension, such as /dev/stdout, takes the source's format. Null if the format has no codec.
const MeshCodec* output_codec(const std::filesystem::path& file, const Mesh& mesh) {
  const bool as_source =
      mesh.source && (!file.has_extension() || (mesh.source->codec->takes_any_name && has_unknown_extension(file)));
  return as_source ? mesh.source->codec : codec_of<MeshCodec>(format_named_by(file, "mesh"));
}

bool rounds_to_floats(const Mesh& mesh, const MeshCodec* codec) {
  return codec != nullptr && codec->only_floats && (!can_update_source(mesh, *codec) || mesh.source->binary);
}

void check_storable(const Mesh& mesh, const MeshCodec* codec) {
  validate(mesh);
  if (mesh.vertices.rows() == 0) throw InputError("the mesh has no vertices");
  if (codec == &stl_codec && mesh.faces.size() == 0) throw InputError("STL holds only faces, and there are none");
  if (codec != nullptr && codec->only_triangles && codec->needs_faces && mesh.faces.size() == 0)
    throw InputError("the format needs faces, and there are none");
  if (rounds_to_floats(mesh, codec) && mesh.vertices.cwiseAbs().maxCoeff() > std::numeric_limits<float>::max()) {
    throw InputError(codec == &stl_codec ? "the coordinates are too large for STL"
                                         : "the coordinates are too large for the format");
  }
  std::set<std::pair<Elements, std::string>> names;
  if (codec == &ply_codec) {
    for (const char* axis : {"x", "y", "z"}) names.emplace(Elements::vertices, axis);
    names.emplace(Elements::faces, "vertex_indices");
  }
  for (const Attribute& attribute : mesh.attributes) {
    if (names.emplace(attribute.on, ply_property_name(attribute)).second) continue;
    throw InputError(fmt::format("the name of attribute {} is in use already", excerpt(attribute.name)));
  }
}

Phrases write_any_mesh(const std::filesystem::path& file, const Mesh& mesh) {
  const MeshCodec* codec = output_codec(file, mesh);
  const Format* other = codec == nullptr ? &output_format(file, "mesh", "a mesh") : nullptr;
  naming_file(file, [&] { check_storable(mesh, codec); });
  if (codec == nullptr) return other->write(file, &mesh);
  std::string bytes = can_update_source(mesh, *codec) ? update_source(mesh) : codec->encode(mesh);
  write_file(file, codec->package != nullptr ? codec->package(file, std::move(bytes)) : std::move(bytes));
  return {};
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

Phrases lost_in_any_mesh(const std::filesystem::path& file, const Mesh& mesh) {
  const MeshCodec* codec = output_codec(file, mesh);
  const Format* format = format_named_by(file, "mesh");
  if (codec == nullptr && format == nullptr) return {};
  validate(mesh);
  const bool updates = codec != nullptr && can_update_source(mesh, *codec);
  Phrases lost = !updates && mesh.source ? mesh.source->extras : Phrases();
  if (updates && mesh.source->document) lost = mesh.source->document->lost(mesh);
  if (codec == nullptr) {
    for (const std::string& phrase : format->lost(file, &mesh)) add_phrase(lost, phrase);
    return lost;
  }

  if (updates) add_broken_links(*mesh.source, file, lost);
  const VertexColours colours(mesh);
  for (const Attribute& attribute : mesh.attributes) {
    const bool held = updates ? source_can_hold(mesh, attribute) : codec->holds(colours, attribute);
    if (!held) add_phrase(lost, describe_attribute(colours, attribute));
  }
  if (codec->only_triangles && !updates && std::ssize(mesh.faces.corners()) > 3 * mesh.faces.size())
    lost.emplace_back("polygons (cut into triangles)");
  if (codec == &stl_codec && !updates && has_unused_vertices(mesh)) lost.emplace_back("vertices that no face uses");
  if (rounds_to_floats(mesh, codec) && !Precision(mesh).fits(NumberType::float32, mesh.vertices)) {
    lost.push_back(fmt::format("precision of the coordinates ({} holds 7 digits)",
                               codec == &stl_codec ? "binary STL" : "the format"));
  }
  return lost;
}

}  // namespace

void add_broken_links(const MeshSource& source, const std::filesystem::path& out, Phrases& lost) {
  for (const auto* names : {&source.material_files, &source.texture_files}) {
    for (std::string name : *names) {
      std::ranges::replace(name, '\\', '/');
      std::error_code ignored;
      const auto is_beside = [&](const auto& file) { return is_regular_file(file.parent_path() / name, ignored); };
      if (is_beside(source.file) && !is_beside(out) && out.has_extension())
        add_phrase(lost, fmt::format("its link to {} (copy that file to the output's folder)", name));
    }
  }
}

Format mesh_format(std::string_view name, std::vector<std::string_view> extensions, const MeshCodec& codec,
                   bool (*has_signature)(std::string_view start)) {
  return {.name = name,
          .domain = "mesh",
          .extensions = std::move(extensions),
          .has_signature = has_signature,
          .read =
              [&codec](const std::filesystem::path& file) {
                return codec.open != nullptr ? read_mesh_document(file, read_file(file), codec)
                                             : read_mapped_mesh(file);
              },
          .write = write_any_mesh,
          .lost = lost_in_any_mesh,
          .codec = &codec};
}

DomainFiles mesh_files() {
  return {.domain = "mesh", .read = read_mesh, .write = write_any_mesh, .lost = lost_in_any_mesh};
}

bool is_mesh_output(const std::filesystem::path& file, const Mesh& mesh) {
  return output_codec(file, mesh) != nullptr || is_mesh_file(file);
}

bool has_place_for(const std::filesystem::path& file, const Mesh& mesh, const Attribute& attribute) {
  const MeshCodec* codec = output_codec(file, mesh);
  if (codec == nullptr) return false;
  return can_update_source(mesh, *codec) ? source_can_hold(mesh, attribute)
                                         : codec->holds(VertexColours(mesh), attribute);
}

Phrases lost_in_conversion(const Mesh& mesh, const std::filesystem::path& out) { return lost_in_any_mesh(out, mesh); }

}  // namespace detail

void write_mesh(const std::filesystem::path& file, const Mesh& mesh) { detail::write_any_mesh(file, mesh); }

}  // namespace selvage
