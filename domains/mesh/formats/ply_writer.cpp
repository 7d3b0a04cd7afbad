#include <fmt/format.h>
#include <algorithm>

#include "colours.hpp"
#include "mesh_codec.hpp"
#include "ply_header.hpp"
#include "precision.hpp"

namespace selvage::detail {
namespace {

struct PlyColumn {
  Eigen::ArrayXd values;
  NumberType type;
};

/// Declares the attributes of one element, and returns them as they are to be stored.
std::vector<PlyColumn> declare_ply_columns(std::string& header, const Mesh& mesh, Elements on) {
  const VertexColours colours(mesh);
  std::vector<PlyColumn> columns;
  for (const Attribute& attribute : mesh.attributes) {
    if (attribute.on != on) continue;
    if (colours.includes(attribute)) {
      // Most viewers show colours only if they are bytes.
      const auto channel = std::find(colour_names.begin(), colour_names.end(), attribute.name) - colour_names.begin();
      columns.push_back({255 * colours.fractions(static_cast<int>(channel)), NumberType::uint8});
    } else {
      columns.push_back({attribute.values, exact_float_type(attribute.values)});
    }
    header += declare_ply_property(attribute, columns.back().type) + '\n';
  }
  return columns;
}

std::string encode_ply(const Mesh& mesh) {
  using enum NumberType;
  const NumberType coordinate = Precision(mesh).fits(float32, mesh.vertices) ? float32 : float64;
  NumberType length = uint8;
  for (Index f = 0; f < mesh.faces.size(); ++f) length = mesh.faces[f].size() > 255 ? int32 : length;

  std::string bytes = fmt::format("ply\nformat binary_little_endian 1.0\nelement vertex {}\n", mesh.vertices.rows());
  for (const char axis : {'x', 'y', 'z'}) bytes += fmt::format("property {} {}\n", ply_type_name(coordinate), axis);
  const auto of_vertices = declare_ply_columns(bytes, mesh, Elements::vertices);
  bytes += fmt::format("element face {}\n", mesh.faces.size());
  bytes += fmt::format("property list {} int vertex_indices\n", ply_type_name(length));
  const auto of_faces = declare_ply_columns(bytes, mesh, Elements::faces);
  bytes += "end_header\n";

  const auto put = [&](double value, NumberType type) { append_number(bytes, value, type, std::endian::little); };
  for (Index v = 0; v < mesh.vertices.rows(); ++v) {
    for (const double value : mesh.vertices.row(v)) put(value, coordinate);
    for (const PlyColumn& column : of_vertices) put(column.values[v], column.type);
  }
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    put(static_cast<double>(mesh.faces[f].size()), length);
    for (const int vertex : mesh.faces[f]) put(vertex, int32);
    for (const PlyColumn& column : of_faces) put(column.values[f], column.type);
  }
  return bytes;
}

}  // namespace

const MeshCodec ply_codec{.is_magic_word = [](std::string_view word) { return is_keyword(word, "ply"); },
                          .map = map_ply,
                          .encode = encode_ply,
                          .holds_any_attribute = true};

Format ply_format() { return mesh_format("PLY", {".ply"}, ply_codec); }

}  // namespace selvage::detail
