#include <fmt/format.h>
#include <bit>
#include <cmath>
#include <memory>
#include <utility>

#include <selvage/detail/file.hpp>
#include <selvage/mesh_file.hpp>

#include "formats.hpp"

namespace selvage {
namespace detail {
namespace {

std::optional<MeshFormat> format_by_magic_word(const MeshSource& source) {
  const std::string_view word = TextScanner(source.file, source.bytes, {.comments = true}).word_across_lines();
  if (is_keyword(word, "ply")) return MeshFormat::ply;
  if (is_keyword(word, "solid")) return MeshFormat::stl;
  if (is_off_keyword(word)) return MeshFormat::off;
  return std::nullopt;
}

void map_by_format(MeshSource& source) {
  const auto named = format_by_extension(source.file);
  const auto declared = format_by_magic_word(source);
  const bool may_be_stl = (declared ? declared : named) == MeshFormat::stl;
  if (has_binary_stl_size(source.bytes) || (may_be_stl && resembles_binary_stl(source.bytes))) {
    source.format = MeshFormat::stl;
    map_binary_stl(source);
    return;
  }

  source.encoding = declared ? Encoding::narrow : detect_encoding(source.bytes);
  source.bytes = decode_text(source.file, std::move(source.bytes), source.encoding);
  const auto decoded = format_by_magic_word(source);
  const auto format = decoded ? decoded : named;
  if (!format) refuse(source.file, "neither the content nor the extension is that of OBJ, OFF, PLY or STL");
  source.format = *format;
  if (format == MeshFormat::obj) map_obj(source);
  if (format == MeshFormat::off) map_off(source);
  if (format == MeshFormat::ply) map_ply(source);
  if (format == MeshFormat::stl) map_ascii_stl(source);
}

Points finite_positions(const MeshSource& source) {
  Points points = source.values(source.position);
  for (Index row = 0; row < points.rows(); ++row) {
    for (int axis = 0; axis < 3; ++axis) {
      if (std::isfinite(points(row, axis))) continue;
      source.refuse(source.position[axis].offsets[row],
                    std::isnan(points(row, axis)) ? "a coordinate is NaN" : "a coordinate is infinite");
    }
  }
  return points;
}

/// Makes one vertex of all corners at exactly one position, numbered by first occurrence.
void weld_corners(Points& vertices, Faces& faces) {
  std::vector<int> table(std::bit_ceil(static_cast<std::size_t>(vertices.rows() + vertices.rows() / 2 + 1)), -1);
  int count = 0;
  const auto vertex_at = [&](const Eigen::RowVector3d& point) {
    std::uint64_t hash = 0;
    for (const double coordinate : point) {
      hash ^= std::bit_cast<std::uint64_t>(coordinate + 0.0);  // The sum makes -0 into 0.
      hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
    }
    std::size_t slot = hash >> (64 - std::countr_zero(table.size()));
    while (table[slot] >= 0 && vertices.row(table[slot]) != point) slot = (slot + 1) & (table.size() - 1);
    if (table[slot] < 0) {
      table[slot] = count;
      vertices.row(count++) = point;  // This overwrites only a corner that has been seen.
    }
    return table[slot];
  };

  Faces welded;
  welded.reserve(faces.size(), vertices.rows());
  std::vector<int> face;
  for (Index f = 0; f < faces.size(); ++f) {
    face.clear();
    for (const int corner : faces[f]) face.push_back(vertex_at(vertices.row(corner)));
    welded.push_back(face);
  }
  vertices.conservativeResize(count, 3);
  faces = std::move(welded);
}

}  // namespace

std::optional<MeshFormat> format_by_extension(const std::filesystem::path& file) {
  const std::string extension = lower_extension(file);
  if (extension == ".obj") return MeshFormat::obj;
  if (extension == ".off") return MeshFormat::off;
  if (extension == ".ply") return MeshFormat::ply;
  if (extension == ".stl") return MeshFormat::stl;
  return std::nullopt;
}

void map_source(MeshSource& source) {
  if (source.bytes.empty()) refuse(source.file, "the file is empty");
  map_by_format(source);
  const auto rows = std::ssize(source.position[0].offsets);
  if (rows == 0) refuse(source.file, "the file has no vertices");
  if (rows > most_vertices) refuse(source.file, fmt::format("the file has over {} vertices", most_vertices));
}

std::string_view format_name(const Mesh& mesh) { return mesh.source ? format_name(*mesh.source) : ""; }

std::string_view format_name(const MeshSource& source) {
  if (source.format == MeshFormat::obj) return "OBJ";
  if (source.format == MeshFormat::off) return "OFF";
  if (source.format == MeshFormat::stl) return source.binary ? "STL (binary)" : "STL (ASCII)";
  if (!source.binary) return "PLY (ASCII)";
  return source.binary == std::endian::little ? "PLY (binary, little-endian)" : "PLY (binary, big-endian)";
}

}  // namespace detail

bool is_mesh_file(const std::filesystem::path& file) { return detail::format_by_extension(file).has_value(); }

Mesh read_mesh(const std::filesystem::path& file) {
  const auto source = std::make_shared<detail::MeshSource>();
  source->file = file;
  source->bytes = detail::read_file(file);
  detail::map_source(*source);
  source->vertices = detail::finite_positions(*source);
  if (source->format == detail::MeshFormat::stl) detail::weld_corners(source->vertices, source->faces);
  // Normals are not needed until the mesh is written, but a fault in them is better found before the work.
  for (const detail::StoredNormals& normals : source->normals) source->values(normals.axes);

  source->faces_fingerprint = detail::fingerprint(source->faces);
  Mesh mesh{.vertices = source->vertices, .faces = std::exchange(source->faces, {}), .source = source};
  for (const detail::StoredField& field : source->attributes) {
    mesh.attributes.push_back({field.name, field.on, source->values(field)});
  }
  return mesh;
}

}  // namespace selvage
