#include <selvage/tet_laplacian.hpp>

#include <Eigen/SparseCore>
#include <algorithm>

#include "cell_stiffness.hpp"

namespace selvage {
namespace {

/// The least distance between two cells' centres, as a fraction of the square root of their shared face's area.
constexpr double least_centre_distance = 0.01;

/// A node that the cell repeats, as where a hexahedron is collapsed to a wedge, gets one share.
void lump_volume(const detail::CellView& cell, double volume, Eigen::ArrayXd& masses) {
  const auto share = [&](int k) {
    return std::ranges::count(cell.nodes.first(k), cell.nodes[k]) == 0 ? cell.kind.shares[k] : 0;
  };
  double total = 0;
  for (int k = 0; k < cell.kind.nodes; ++k) total += share(k);
  for (int k = 0; k < cell.kind.nodes; ++k) masses[cell.nodes[k]] += volume * share(k) / total;
}

}  // namespace

Laplacian vertex_laplacian(const TetMesh& mesh) {
  validate(mesh);
  const Index size = mesh.vertices.rows();
  Laplacian laplacian{Eigen::ArrayXd::Zero(size), {}};
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(6 * mesh.tetrahedra.rows() + 12 * mesh.cells.size());
  for (Index c = 0; c < mesh.size(TetElements::cells); ++c) {
    const detail::CellView cell = detail::cell_at(mesh, c);
    const detail::CellStiffness element = detail::cell_stiffness(mesh.vertices, cell);
    lump_volume(cell, element.volume, laplacian.masses);
    const std::span<const int> v = cell.nodes;
    for (int i = 0; i < cell.kind.nodes; ++i) {
      for (int j = 0; j < i; ++j) {
        const double weight = -element.matrix(i, j);
        if (weight != 0) entries.emplace_back(std::max(v[i], v[j]), std::min(v[i], v[j]), weight);
      }
    }
  }

  Eigen::SparseMatrix<double> weights(size, size);
  weights.setFromTriplets(entries.begin(), entries.end());
  laplacian.edges.reserve(weights.nonZeros());
  for (Index a = 0; a < size; ++a) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry(weights, a); entry; ++entry) {
      if (entry.row() != a && entry.value() != 0) laplacian.edges.push_back({a, entry.row(), entry.value()});
    }
  }
  return laplacian;
}

Laplacian cell_laplacian(const TetMesh& mesh) {
  validate(mesh);
  Laplacian laplacian{detail::signed_volumes(mesh).abs(), {}};
  const Points centres = detail::cell_centres(mesh);
  const auto join = [&](const detail::CellFace& a, const detail::CellFace& b) {
    const double area = detail::face_area(mesh, a);
    const double distance =
        std::max((centres.row(a.cell) - centres.row(b.cell)).norm(), least_centre_distance * std::sqrt(area));
    if (a.cell != b.cell && area > 0) laplacian.edges.push_back({a.cell, b.cell, area / distance});
  };

  const std::vector<detail::CellFace> faces = detail::sorted_faces(mesh);
  for (std::size_t first = 0, end = 0; first < faces.size(); first = end) {
    for (++end; end < faces.size() && faces[end].key == faces[first].key; ++end) join(faces[end - 1], faces[end]);
    // Three or more cells on a face are joined in a ring.
    if (end - first > 2) join(faces[end - 1], faces[first]);
  }
  return laplacian;
}

}  // namespace selvage
