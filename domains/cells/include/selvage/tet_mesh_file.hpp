#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <selvage/tet_mesh.hpp>

namespace selvage {

/// Whether the name has the extension of a format of volume meshes, such as .vtu, .vtk or .msh, in any case.
bool is_tet_mesh_file(const std::filesystem::path& file);

/// Cells of lower dimension, and their data, stay in the mesh's `source`. Gmsh's physical groups become the cell
/// attribute `gmsh:physical`. Throws InputError, with the line or byte, if the file is malformed, has no solid cell, or
/// has one that is no VolumeCell. A Lagrange tetrahedron or hexahedron above the second order is cut into linear ones.
TetMesh read_tet_mesh(const std::filesystem::path& file);

/// Writes the format that the extension names. If that is the source's, and the mesh still has the source's cells
/// and attributes, only numbers that changed are replaced and new attributes added. A failure leaves an earlier file
/// whole. Throws InputError for an invalid mesh or path, or a cell that the format lacks, and Error if the writing
/// fails.
void write_tet_mesh(const std::filesystem::path& file, const TetMesh& mesh);

namespace detail {

/// The cell array that holds each cell's physical group, if a Gmsh file has any.
inline constexpr std::string_view gmsh_physical = "gmsh:physical";

/// Whether VTK keeps the array for itself, to number and mark points and cells. FEniCSx writes these in every file.
bool is_vtk_bookkeeping(std::string_view array);

/// write_tet_mesh, which returns a phrase for each thing that the file could not keep.
std::vector<std::string> write_and_list_losses(const std::filesystem::path& file, const TetMesh& mesh);

/// Throws InputError if the format that the name asks for cannot hold the mesh's cells.
void check_cells_fit(const std::filesystem::path& file, const TetMesh& mesh);

/// Such as "vtu" or "msh 4.1 binary"; empty if the mesh has no source.
std::string format_name(const TetMesh& mesh);
/// The source's points, lines and faces that are cells of their own.
Index other_cells(const TetMesh& mesh);

}  // namespace detail

}  // namespace selvage
