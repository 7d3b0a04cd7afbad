#include <selvage/tet_laplacian.hpp>

#include <Eigen/Geometry>
#include <Eigen/SparseCore>
#include <algorithm>
#include <array>
#include <tuple>

namespace selvage {
namespace {

using Eigen::RowVector3d;

/// A sliver's height is raised to this fraction of the width of its largest face. That scales its whole stiffness
/// matrix, which therefore stays positive semi-definite, and keeps the weights within what single precision can solve.
constexpr double least_thickness = 1e-3;

/// The least distance between two cells' centroids, as a fraction of the square root of their shared face's area.
constexpr double least_centre_distance = 0.01;

struct TetFace {
  std::array<int, 3> corners;
  int cell;
  int apex;
};

/// Sorted, so that the copies of a face follow one another.
std::vector<TetFace> sorted_faces(const Tetrahedra& tetrahedra) {
  std::vector<TetFace> faces;
  faces.reserve(tetrahedra.size());
  for (int t = 0; t < tetrahedra.rows(); ++t) {
    std::array v{tetrahedra(t, 0), tetrahedra(t, 1), tetrahedra(t, 2), tetrahedra(t, 3)};
    std::sort(v.begin(), v.end());
    faces.insert(faces.end(), {{{v[1], v[2], v[3]}, t, v[0]},
                               {{v[0], v[2], v[3]}, t, v[1]},
                               {{v[0], v[1], v[3]}, t, v[2]},
                               {{v[0], v[1], v[2]}, t, v[3]}});
  }
  std::sort(faces.begin(), faces.end(), [](const TetFace& a, const TetFace& b) {
    return std::tie(a.corners, a.cell) < std::tie(b.corners, b.cell);
  });
  return faces;
}

}  // namespace

Laplacian vertex_laplacian(const TetMesh& mesh) {
  validate(mesh);
  const Index size = mesh.vertices.rows();
  Laplacian laplacian{Eigen::ArrayXd::Zero(size), {}};
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(6 * mesh.tetrahedra.rows());
  for (Index t = 0; t < mesh.tetrahedra.rows(); ++t) {
    const auto v = mesh.tetrahedra.row(t);
    const auto side = [&](int i, int j) -> RowVector3d { return mesh.vertices.row(v[j]) - mesh.vertices.row(v[i]); };
    // The gradients of the corners' hat functions, times the determinant.
    const std::array<RowVector3d, 4> normals{side(1, 3).cross(side(1, 2)), side(0, 2).cross(side(0, 3)),
                                             side(0, 3).cross(side(0, 1)), side(0, 1).cross(side(0, 2))};
    const double determinant = std::abs(normals[3].dot(side(0, 3)));
    double largest_face = 0, longest_side = 0;
    for (int i = 0; i < 4; ++i) {
      laplacian.masses[v[i]] += determinant / 24;
      largest_face = std::max(largest_face, normals[i].squaredNorm());
      for (int j = 0; j < i; ++j) longest_side = std::max(longest_side, side(i, j).norm());
    }
    if (largest_face == 0) continue;
    const double divisor = 6 * std::max(determinant, least_thickness * largest_face / longest_side);
    for (int i = 0; i < 4; ++i) {
      for (int j = 0; j < i; ++j)
        entries.emplace_back(std::max(v[i], v[j]), std::min(v[i], v[j]), -normals[i].dot(normals[j]) / divisor);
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
  const auto from_to = [&](int p, int q) -> RowVector3d { return mesh.vertices.row(q) - mesh.vertices.row(p); };
  const auto join = [&](const TetFace& a, const TetFace& b) {
    const auto [p, q, r] = a.corners;
    const double area = from_to(p, q).cross(from_to(p, r)).norm() / 2;
    // The cells share three corners, so their centroids differ by a quarter of the difference of the fourth ones.
    const double distance = std::max(from_to(a.apex, b.apex).norm() / 4, least_centre_distance * std::sqrt(area));
    if (a.cell != b.cell && area > 0) laplacian.edges.push_back({a.cell, b.cell, area / distance});
  };

  const std::vector<TetFace> faces = sorted_faces(mesh.tetrahedra);
  for (std::size_t first = 0, end = 0; first < faces.size(); first = end) {
    for (++end; end < faces.size() && faces[end].corners == faces[first].corners; ++end)
      join(faces[end - 1], faces[end]);
    // Three or more cells on a face are joined in a ring.
    if (end - first > 2) join(faces[end - 1], faces[first]);
  }
  return laplacian;
}

}  // namespace selvage
