#pragma once

#include <string>
#include <string_view>

#include "colours.hpp"
#include "source.hpp"

// What each format supplies. A `map_` function checks the structure of source.bytes, reads the faces and marks where
// the other numbers lie. A `format_` function makes a plain new file of a valid mesh.
namespace selvage::detail {

std::optional<MeshFormat> format_by_extension(const std::filesystem::path& file);

/// Maps the format that source.bytes declares, or else the one that source.file names. Throws InputError if there are
/// no vertices.
void map_source(MeshSource& source);
/// Such as "OBJ" or "PLY (ASCII)".
std::string_view format_name(const MeshSource& source);

/// Whether a plain new file has a place for the attribute.
bool new_file_can_hold(const VertexColours& colours, const Attribute& attribute, MeshFormat format);

void map_obj(MeshSource& source);
std::string format_obj(const Mesh& mesh);

bool is_off_keyword(std::string_view word);
void map_off(MeshSource& source);
std::string format_off(const Mesh& mesh);

void map_ply(MeshSource& source);
std::string format_ply(const Mesh& mesh);

/// Binary STL has no magic word, and may begin with that of ASCII STL. Its size gives it away, unless it is damaged.
bool has_binary_stl_size(std::string_view bytes);
bool resembles_binary_stl(std::string_view bytes);
void map_ascii_stl(MeshSource& source);
void map_binary_stl(MeshSource& source);
std::string format_stl(const Mesh& mesh);

}  // namespace selvage::detail
