#include "cell_stiffness.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace selvage::detail {
namespace {

using NodeMatrix = decltype(CellStiffness::matrix);

/// A sliver's height is raised to this fraction of the width of its largest face. Its stiffness matrix stays positive
/// semi-definite, and the weights stay within what single precision can solve.
constexpr double least_thickness = 1e-3;

/// An entry below this fraction of the weakest link's weight is taken for rounding, as across the diagonal of a box.
constexpr double least_entry = 1e-7;

CellStiffness linear_element(const Points& vertices, std::span<const int> v) {
  const auto side = [&](int i, int j) -> Eigen::RowVector3d { return vertices.row(v[j]) - vertices.row(v[i]); };
  // The gradients of the corners' hat functions, times the determinant.
  const std::array<Eigen::RowVector3d, 4> normals{side(1, 3).cross(side(1, 2)), side(0, 2).cross(side(0, 3)),
                                                  side(0, 3).cross(side(0, 1)), side(0, 1).cross(side(0, 2))};
  const double determinant = std::abs(normals[3].dot(side(0, 3)));
  double largest_face = 0, longest_side = 0;
  for (int i = 0; i < 4; ++i) {
    largest_face = std::max(largest_face, normals[i].squaredNorm());
    for (int j = 0; j < i; ++j) longest_side = std::max(longest_side, side(i, j).norm());
  }
  CellStiffness element{NodeMatrix::Zero(4, 4), determinant / 6};
  if (largest_face == 0) return element;
  const double divisor = 6 * std::max(determinant, least_thickness * largest_face / longest_side);
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j <= i; ++j) element.matrix(i, j) = element.matrix(j, i) = normals[i].dot(normals[j]) / divisor;
  }
  return element;
}

/// The energy of the mean gradient, which the surface gives exactly, plus that of what is left, in finite differences
/// along the links. The first term makes it exact for linear functions. On a box, the sum is the finite differences
/// themselves, which unlike the trilinear element have no negative weight and damp a chequerboard most of all.
CellStiffness virtual_element(const Points& vertices, const CellView& cell) {
  const CellGeometry geometry(vertices, cell);
  const auto step = [&](const CellKind::Link& link) -> Eigen::RowVector3d {
    return geometry.places.row(link.a) - geometry.places.row(link.b);
  };
  CellStiffness element{NodeMatrix::Zero(cell.kind.nodes, cell.kind.nodes), std::abs(geometry.volume)};
  if (geometry.largest_face == 0) return element;
  double longest = 0;
  for (const CellKind::Link& link : cell.kind.links) longest = std::max(longest, step(link).norm());
  const double width = std::min(geometry.largest_face / longest, longest), thinnest = least_thickness * width;
  const double volume = std::max(element.volume, thinnest * geometry.largest_face);
  const NodeVectors gradients = geometry.normals / std::copysign(volume, geometry.volume);
  element.matrix = volume * gradients.lazyProduct(gradients.transpose());

  double weakest = INFINITY;
  for (const CellKind::Link& link : cell.kind.links) {
    const double weight = 3 * element.volume * link.share / std::max(step(link).squaredNorm(), thinnest * thinnest);
    weakest = std::min(weakest, weight);
    // The difference along the link, less that of the linear part.
    Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, most_cell_nodes> rest =
        -gradients.lazyProduct(step(link).transpose());
    rest[link.a] += 1;
    rest[link.b] -= 1;
    for (Index j = 0; j < rest.size(); ++j) element.matrix.col(j) += weight * rest[j] * rest;
  }
  element.matrix = (element.matrix.array().abs() < least_entry * weakest).select(0, element.matrix);
  return element;
}

}  // namespace

CellStiffness cell_stiffness(const Points& vertices, const CellView& cell) {
  return cell.kind.nodes == 4 ? linear_element(vertices, cell.nodes) : virtual_element(vertices, cell);
}

}  // namespace selvage::detail
