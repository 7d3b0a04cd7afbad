#pragma once

#include "tet_source.hpp"

namespace selvage::detail {

/// Cells as both of VTK's formats list them: cell c has the entries of `connectivity` up to ends[c].
struct VtkCells {
  std::vector<double> types, ends, connectivity;

  void add(int type, std::span<const int> nodes);
  /// Adds the cells of one of the lists of polygonal data, which state no types.
  void add_list(int type, const VtkCells& list);
};

/// One of the four lists of cells that polygonal data has.
struct VtkPolyList {
  const char* tag;
  std::string_view keyword;
  int type;
};

/// In the order of the rows of cell data.
inline constexpr std::array<VtkPolyList, 4> vtk_poly_lists{
    {{"Verts", "vertices", 2}, {"Lines", "lines", 4}, {"Polys", "polygons", 7}, {"Strips", "triangle_strips", 6}}};

/// "tetrahedra" if there is a solid cell, or else "mesh" if there is a face, or else "cloud".
std::string_view domain_of_vtk_cells(std::span<const double> types);

/// Gives the source its solid cells or, if there are none, its faces. `place` is for messages.
void take_vtk_cells(const VtkCells& lists, TetSource& source, const NumberCursor& cursor, std::size_t place);

/// VTK has no 14-node pyramid, so such a cell loses its last node.
VtkCells vtk_cells_of(const TetMesh& mesh, Phrases& lost);

/// With no faces, each point is a cell, since VTK draws nothing else.
VtkCells vtk_cells_of(const Faces& faces, Index points);

/// Whole new files. The first array holds the points' coordinates.
std::string new_vtp(const std::vector<FileArray>& arrays, const VtkCells& cells);
std::string new_vtu(const std::vector<FileArray>& arrays, const VtkCells& cells);
std::string new_legacy_vtk(const std::vector<FileArray>& arrays, const VtkCells& lists);

using VtkEncoder = decltype(&new_vtu);

template <VtkEncoder encode>
std::string new_vtk_volume(const std::vector<FileArray>& arrays, const TetMesh& mesh, Phrases& lost) {
  return encode(arrays, vtk_cells_of(mesh, lost));
}

}  // namespace selvage::detail
