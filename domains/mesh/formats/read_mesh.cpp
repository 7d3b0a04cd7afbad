#include <fmt/format.h>
#include <bit>
#include <cmath>
#include <memory>
#include <utility>

#include <selvage/detail/file.hpp>
#include <selvage/mesh_file.hpp>

#include "mesh_codec.hpp"

namespace selvage {
namespace detail {
namespace {

const MeshCodec* codec_by_magic_word(const MeshSource& source) {
  const std::string_view word = TextScanner(source.file, source.bytes, {.comments = true}).word_across_lines();
  for (const Format& format : formats()) {
    const auto* codec = codec_of<MeshCodec>(&format);
    if (codec != nullptr && codec->is_magic_word != nullptr && codec->is_magic_word(word)) return codec;
  }
  return nullptr;
}

void map_by_format(MeshSource& source) {
  const MeshCodec* named = codec_of<MeshCodec>(format_named_by(source.file, "mesh"));
  const MeshCodec* declared = codec_by_magic_word(source);
  const bool may_be_stl = (declared != nullptr ? declared : named) == &stl_codec;
  if (has_binary_stl_size(source.bytes) || (may_be_stl && resembles_binary_stl(source.bytes))) {
    source.codec = &stl_codec;
    return map_binary_stl(source);
  }

  source.encoding = declared != nullptr ? Encoding::narrow : detect_encoding(source.bytes);
  source.bytes = decode_text(source.file, std::move(source.bytes), source.encoding);
  declared = codec_by_magic_word(source);
  source.codec = declared != nullptr ? declared : named;
  if (source.codec == nullptr || source.codec->map == nullptr) refuse_unknown(source.file, "mesh");
  source.codec->map(source);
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

/// Merges the corners that have exactly the same position, through a hash table with linear probing. The vertices are
/// numbered by first occurrence.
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

void map_source(MeshSource& source) {
  if (source.bytes.empty()) refuse(source.file, "the file is empty");
  map_by_format(source);
  const auto rows = std::ssize(source.position[0].offsets);
  if (rows == 0) refuse(source.file, "the file has no vertices");
  if (rows > most_vertices) refuse(source.file, fmt::format("the file has over {} vertices", most_vertices));
}

Mesh read_mapped_mesh(const std::filesystem::path& file) {
  const auto source = std::make_shared<MeshSource>();
  source->file = file;
  source->bytes = read_file(file);
  map_source(*source);
  source->vertices = finite_positions(*source);
  if (source->codec == &stl_codec) weld_corners(source->vertices, source->faces);
  // Normals are not needed until the mesh is written, but a fault in them is better found before the work.
  for (const StoredNormals& normals : source->normals) source->values(normals.axes);

  source->faces_fingerprint = fingerprint(source->faces);
  Mesh mesh{.vertices = source->vertices, .faces = std::exchange(source->faces, {}), .source = source};
  for (const StoredField& field : source->attributes) {
    mesh.attributes.push_back({field.name, field.on, source->values(field)});
  }
  return mesh;
}

Mesh read_mesh_document(const std::filesystem::path& file, std::string bytes, const MeshCodec& codec) {
  const auto source = std::make_shared<MeshSource>();
  source->file = file;
  source->codec = &codec;
  source->bytes = std::move(bytes);
  if (source->bytes.empty()) refuse(file, "the file is empty");
  Mesh mesh = codec.open(*source);
  if (mesh.vertices.rows() == 0) refuse(file, "the file has no vertices");
  naming_file(file, [&] { validate(mesh); });
  source->vertices = mesh.vertices;
  source->faces_fingerprint = fingerprint(mesh.faces);
  mesh.source = source;
  return mesh;
}

std::string_view format_name(const Mesh& mesh) { return mesh.source ? mesh.source->format_name : ""; }

}  // namespace detail

bool is_mesh_file(const std::filesystem::path& file) { return detail::format_named_by(file, "mesh") != nullptr; }

Mesh read_mesh(const std::filesystem::path& file) {
  const detail::Format* format = detail::input_format(file, "mesh");
  Mesh mesh = format != nullptr ? std::any_cast<Mesh>(format->read(file)) : detail::read_mapped_mesh(file);
  // A codec checks the mesh as it maps the file.
  if (!mesh.source) detail::naming_file(file, [&] { validate(mesh); });
  return mesh;
}

}  // namespace selvage
