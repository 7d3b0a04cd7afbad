#pragma once

#include "tet_source.hpp"

namespace selvage::detail {

/// Cells as both of VTK's formats list them: cell c has the entries of `connectivity` up to ends[c].
struct VtkCells {
  std::vector<double> types, ends, connectivity;
};

/// Gives the source its cells. `place` is for messages.
void take_vtk_cells(const VtkCells& lists, TetSource& source, const NumberCursor& cursor, std::size_t place);

/// VTK has no 14-node pyramid, so such a cell loses its last node.
VtkCells vtk_cells_of(const TetMesh& mesh, Phrases& lost);

}  // namespace selvage::detail
