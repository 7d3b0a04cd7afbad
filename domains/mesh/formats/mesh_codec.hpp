#pragma once

#include <string>
#include <string_view>

#include <selvage/detail/formats.hpp>

#include "colours.hpp"
#include "source.hpp"

namespace selvage::detail {

/// A format whose files are updated in place, through a MeshSource. Any other format needs no codec: it gives the
/// registry its own `read` and `write`.
struct MeshCodec {
  /// Whether the first word of a file declares the format. Null if the format has no such word.
  bool (*is_magic_word)(std::string_view word) = nullptr;
  /// Checks the structure of source.bytes, reads the faces, and records where the other numbers lie.
  void (*map)(MeshSource& source) = nullptr;
  /// In place of `map`, for a format whose numbers are compressed or spread over parts. It reads source.bytes, and sets
  /// the source's `document`, `format_name` and `extras`.
  Mesh (*open)(MeshSource& source) = nullptr;
  /// A plain new file of a valid mesh.
  std::string (*encode)(const Mesh& mesh);
  /// Turns what `encode` or an update gives into the form that the name asks for. Null if there is only one.
  std::string (*package)(const std::filesystem::path& file, std::string bytes) = nullptr;
  /// How many of red, green, blue and alpha a new file has for each vertex.
  int colour_channels = 0;
  bool holds_any_attribute = false, holds_vertex_attributes = false;
  /// Whether a new file cuts polygons into triangles, and has its coordinates in 32 bits.
  bool only_triangles = false, only_floats = false;
  /// Whether a file of `only_triangles` must have some.
  bool needs_faces = true;
  /// Whether a mesh of this format goes back into it under any name that no format claims.
  bool takes_any_name = false;

  /// Whether a plain new file has a place for the attribute.
  bool holds(const VertexColours& colours, const Attribute& attribute) const {
    return holds_any_attribute || (holds_vertex_attributes && attribute.on == Elements::vertices) ||
           (colours.includes(attribute) && colour_channels > (attribute.name == "alpha" ? 3 : 0));
  }
};

extern const MeshCodec gltf_codec, obj_codec, off_codec, ply_codec, stl_codec;

/// The registry's entry for a format with a codec.
Format mesh_format(std::string_view name, std::vector<std::string_view> extensions, const MeshCodec& codec,
                   bool (*has_signature)(std::string_view start) = nullptr);

/// Maps the format that source.bytes declares, or else the one that source.file names. Throws InputError if there are
/// no vertices.
void map_source(MeshSource& source);
Mesh read_mapped_mesh(const std::filesystem::path& file);
Mesh read_mesh_document(const std::filesystem::path& file, std::string bytes, const MeshCodec& codec);

/// Whether some primitives are points, and none are triangles.
bool gltf_has_only_points(const std::filesystem::path& file);

bool is_off_keyword(std::string_view word);
void map_ply(MeshSource& source);

/// Binary STL has no magic word, and may begin with that of ASCII STL. Its size identifies it, unless it is damaged.
bool has_binary_stl_size(std::string_view bytes);
bool resembles_binary_stl(std::string_view bytes);
void map_binary_stl(MeshSource& source);

}  // namespace selvage::detail
