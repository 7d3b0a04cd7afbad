#pragma once

#include <selvage/detail/volume_cells.hpp>

namespace selvage::detail {

/// One cell's part of the Laplacian on vertices.
struct CellStiffness {
  /// With a row and a column for each node. Symmetric and positive semi-definite, with rows that sum to zero.
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, most_cell_nodes, most_cell_nodes> matrix;
  double volume;
};

/// The linear finite element on a 4-node tetrahedron, and the virtual element of lowest order on any other cell.
CellStiffness cell_stiffness(const Points& vertices, const CellView& cell);

}  // namespace selvage::detail
