#include <selvage/detail/boundary_surface.hpp>

#include <selvage/detail/volume_cells.hpp>

namespace selvage::detail {

std::pair<Mesh, std::vector<int>> boundary_surface(const TetMesh& mesh) {
  Mesh surface{mesh.vertices, {}};
  std::vector<int> cells, polygon;
  for (const CellFace& face : boundary_faces(mesh)) {
    const CellView cell = cell_at(mesh, face.cell);
    for (const std::vector<int>& facet : cell.kind.faces[face.place].facets) {
      polygon.clear();
      for (const int k : facet) polygon.push_back(cell.nodes[k]);
      surface.faces.push_back(polygon);
      cells.push_back(face.cell);
    }
  }
  return {std::move(surface), std::move(cells)};
}

}  // namespace selvage::detail
