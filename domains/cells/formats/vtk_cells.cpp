#include "vtk_cells.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <array>

namespace selvage::detail {
namespace {

constexpr int vtk_tetrahedron = 10, vtk_voxel = 11, vtk_polyhedron = 42;

/// Whether a VTK cell type is a point, a curve or a surface, of any order.
bool is_thin_vtk_cell(double type) {
  constexpr std::array curved{21, 22, 23, 28, 30, 34, 35, 36, 60, 61, 62, 63, 68, 69, 70, 75, 76, 77};
  return (type >= 0 && type < vtk_tetrahedron) || std::find(curved.begin(), curved.end(), type) != curved.end();
}

/// Null if it cannot be read. The voxel and the Lagrange cells of low order are other names for the usual kinds.
const CellKind* vtk_cell_kind(double type, Index nodes) {
  using enum CellShape;
  if (type == vtk_voxel) return find_cell_kind(hexahedron, 8);
  if (type == 71) return find_cell_kind(tetrahedron, nodes);
  if (type == 72 && nodes == 8) return find_cell_kind(hexahedron, nodes);
  if (type == 73 && nodes == 6) return find_cell_kind(wedge, nodes);
  if (type == 74 && nodes == 5) return find_cell_kind(pyramid, nodes);
  const auto found = std::ranges::find(cell_kinds(), type, &CellKind::vtk_type);
  return found == cell_kinds().end() ? nullptr : &*found;
}

std::string vtk_cell_name(double type, Index nodes) {
  if (type == vtk_polyhedron) return "a polyhedron";
  return type >= 71 && type <= 74 ? fmt::format("a Lagrange cell of {} nodes", nodes)
                                  : fmt::format("of VTK's type {}", type);
}

}  // namespace

void take_vtk_cells(const VtkCells& lists, TetSource& source, const NumberCursor& cursor, std::size_t place) {
  const Index points = source.arrays[0].rows();
  source.cells = std::ssize(lists.types);
  std::vector<int> nodes;
  double begin = 0;
  for (Index c = 0; c < source.cells; begin = lists.ends[c++]) {
    const auto fail = [&](const std::string& cause) { cursor.fail(place, fmt::format("cell {} {}", c, cause)); };
    const double type = lists.types[c], end = lists.ends[c];
    if (!(end >= begin && end <= double(lists.connectivity.size())) || end != std::floor(end))
      fail(fmt::format("has its corners from {} to {}, in a list of {}", begin, end, lists.connectivity.size()));
    nodes.clear();
    for (const double p : std::span(lists.connectivity).subspan(std::size_t(begin), std::size_t(end - begin))) {
      if (!(p >= 0 && p < double(points)) || p != std::floor(p))
        fail(fmt::format("names point {}, but there are {}", p, points));
      nodes.push_back(int(p));
    }
    if (is_thin_vtk_cell(type)) continue;
    const Index count = std::ssize(nodes);
    const CellKind* kind = vtk_cell_kind(type, count);
    if (kind == nullptr) return fail(fmt::format("is {}, {}", vtk_cell_name(type, count), unreadable_cell));
    if (count != kind->nodes) fail(fmt::format("is a {} with {} nodes", kind->name(), count));
    if (type == vtk_voxel) {
      std::swap(nodes[2], nodes[3]);
      std::swap(nodes[6], nodes[7]);
    }
    source.add_solid(*kind, nodes, c);
  }
}

VtkCells vtk_cells_of(const TetMesh& mesh, Phrases& lost) {
  VtkCells lists;
  for (Index c = 0; c < mesh.size(TetElements::cells); ++c) {
    const CellView cell = cell_at(mesh, c);
    const CellKind& kind = cell.kind.vtk_type != 0 ? cell.kind : *find_cell_kind(CellShape::pyramid, 13);
    if (&kind != &cell.kind) add_phrase(lost, "the 14th node of each pyramid, which stays as a point");
    lists.types.push_back(kind.vtk_type);
    lists.connectivity.insert(lists.connectivity.end(), cell.nodes.begin(), cell.nodes.begin() + kind.nodes);
    lists.ends.push_back(double(lists.connectivity.size()));
  }
  return lists;
}

}  // namespace selvage::detail
