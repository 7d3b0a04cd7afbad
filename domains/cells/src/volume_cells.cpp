#include <selvage/detail/volume_cells.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <climits>
#include <tuple>

namespace selvage::detail {
namespace {

NodeVectors node_places(const Points& vertices, const CellView& cell) {
  NodeVectors places(cell.kind.nodes, 3);
  for (int k = 0; k < cell.kind.nodes; ++k) places.row(k) = vertices.row(cell.nodes[k]) - vertices.row(cell.nodes[0]);
  return places;
}

/// Calls `visit(a, b, area)` for each side of a facet, with the vector area of its triangle in the fan.
template <class Visit>
void visit_fan(const NodeVectors& places, const std::vector<int>& facet, Visit visit) {
  Eigen::RowVector3d centre = Eigen::RowVector3d::Zero();
  for (const int node : facet) centre += places.row(node);
  centre /= double(facet.size());
  int a = facet.back();
  for (const int b : facet) {
    visit(a, b, Eigen::RowVector3d((places.row(a) - centre).cross(places.row(b) - centre) / 2));
    a = b;
  }
}

}  // namespace

CellView cell_at(const TetMesh& mesh, Index cell) {
  if (cell < mesh.tetrahedra.rows())
    return {*find_cell_kind(CellShape::tetrahedron, 4), {&mesh.tetrahedra(cell, 0), 4}};
  const VolumeCell& own = mesh.cells[cell - mesh.tetrahedra.rows()];
  return {*find_cell_kind(own.shape, std::ssize(own.nodes)), own.nodes};
}

std::vector<bool> used_vertices(const TetMesh& mesh) {
  std::vector<bool> used(mesh.vertices.rows());
  for (Index c = 0; c < mesh.size(TetElements::cells); ++c) {
    for (const int node : cell_at(mesh, c).nodes) used[node] = true;
  }
  return used;
}

CellGeometry::CellGeometry(const Points& vertices, const CellView& cell)
    : places(node_places(vertices, cell)), normals(NodeVectors::Zero(cell.kind.nodes, 3)) {
  for (const CellKind::Face& face : cell.kind.faces) {
    double area = 0;
    for (const std::vector<int>& facet : face.facets) {
      Eigen::RowVector3d whole = Eigen::RowVector3d::Zero();
      visit_fan(places, facet, [&](int a, int b, const Eigen::RowVector3d& part) {
        normals.row(a) += part / 3;
        normals.row(b) += part / 3;
        whole += part;
      });
      // The value at the fan's centre is the mean of the nodes'.
      for (const int node : facet) normals.row(node) += whole / double(3 * facet.size());
      area += whole.norm();
    }
    largest_face = std::max(largest_face, area);
  }
  volume = normals.cwiseProduct(places).sum() / 3;
}

Eigen::ArrayXd signed_volumes(const TetMesh& mesh) {
  Eigen::ArrayXd volumes(mesh.size(TetElements::cells));
  for (Index c = 0; c < volumes.size(); ++c) {
    const CellView cell = cell_at(mesh, c);
    const auto side = [&](int k) -> Eigen::RowVector3d {
      return mesh.vertices.row(cell.nodes[k]) - mesh.vertices.row(cell.nodes[0]);
    };
    volumes[c] =
        cell.kind.nodes == 4 ? side(1).cross(side(2)).dot(side(3)) / 6 : CellGeometry(mesh.vertices, cell).volume;
  }
  return volumes;
}

Points cell_centres(const TetMesh& mesh) {
  Points centres = Points::Zero(mesh.size(TetElements::cells), 3);
  for (Index c = 0; c < centres.rows(); ++c) {
    const CellView cell = cell_at(mesh, c);
    for (const int node : cell.nodes.first(cell.kind.corners))
      centres.row(c) += mesh.vertices.row(node) / cell.kind.corners;
  }
  return centres;
}

std::vector<CellFace> sorted_faces(const TetMesh& mesh) {
  std::vector<CellFace> faces;
  faces.reserve(mesh.tetrahedra.size() + 6 * mesh.cells.size());
  std::vector<int> corners;
  for (int c = 0; c < mesh.size(TetElements::cells); ++c) {
    const CellView cell = cell_at(mesh, c);
    for (int f = 0; f < std::ssize(cell.kind.faces); ++f) {
      corners.clear();
      for (const int k : cell.kind.faces[f].corners) corners.push_back(cell.nodes[k]);
      std::sort(corners.begin(), corners.end());
      corners.erase(std::unique(corners.begin(), corners.end()), corners.end());
      if (corners.size() < 3) continue;
      faces.push_back({{corners[0], corners[1], corners[2], corners.size() > 3 ? corners[3] : INT_MAX}, c, f});
    }
  }
  std::sort(faces.begin(), faces.end(),
            [](const CellFace& a, const CellFace& b) { return std::tie(a.key, a.cell) < std::tie(b.key, b.cell); });
  return faces;
}

double face_area(const TetMesh& mesh, const CellFace& face) {
  const CellView cell = cell_at(mesh, face.cell);
  const NodeVectors places = node_places(mesh.vertices, cell);
  Eigen::RowVector3d area = Eigen::RowVector3d::Zero();
  for (const std::vector<int>& facet : cell.kind.faces[face.place].facets)
    visit_fan(places, facet, [&](int /*a*/, int /*b*/, const Eigen::RowVector3d& part) { area += part; });
  return area.norm();
}

std::vector<CellFace> boundary_faces(const TetMesh& mesh) {
  const std::vector<CellFace> faces = sorted_faces(mesh);
  std::vector<CellFace> single;
  for (std::size_t k = 0; k < faces.size(); ++k) {
    const bool shared =
        (k > 0 && faces[k - 1].key == faces[k].key) || (k + 1 < faces.size() && faces[k + 1].key == faces[k].key);
    if (!shared) single.push_back(faces[k]);
  }
  return single;
}

}  // namespace selvage::detail
