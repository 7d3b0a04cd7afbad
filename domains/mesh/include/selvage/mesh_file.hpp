#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/mesh.hpp>

namespace selvage {

/// Whether the name has the extension of a mesh format, such as .obj, .off, .ply or .stl, in any case.
bool is_mesh_file(const std::filesystem::path& file);

/// Reads the format that the content declares, or else the one that the extension names. Vertices and polygons keep the
/// file's order; only STL is welded. Scalar PLY properties and vertex colours become attributes, in the file's units.
/// Throws InputError, with the line or byte, if the file is missing, malformed or cut off, or has no vertices.
Mesh read_mesh(const std::filesystem::path& file);

/// Writes the format that the extension names. If the mesh was read from that format and has the same faces and number
/// of vertices, the output is that file with only the changed numbers replaced and its normals brought up to date.
/// Otherwise it is a plain new file. Throws InputError for an invalid mesh or path, and Error if the writing fails.
/// A failure leaves an earlier file whole.
void write_mesh(const std::filesystem::path& file, const Mesh& mesh);

namespace detail {

/// Such as "OBJ" or "PLY (binary, little-endian)"; empty if the mesh was not read from a file.
std::string_view format_name(const Mesh& mesh);

/// Whether write_mesh takes this name for this mesh.
bool is_mesh_output(const std::filesystem::path& file, const Mesh& mesh);

/// Whether write_mesh would keep this one of the mesh's attributes.
bool has_place_for(const std::filesystem::path& file, const Mesh& mesh, const Attribute& attribute);

/// What write_mesh(out, mesh) would drop, in short phrases such as "texture coordinates".
std::vector<std::string> lost_in_conversion(const Mesh& mesh, const std::filesystem::path& out);

}  // namespace detail
}  // namespace selvage
