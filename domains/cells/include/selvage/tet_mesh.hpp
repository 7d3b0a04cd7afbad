#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage {

namespace detail {
struct TetSource;
}

/// Four rows of the vertices for each tetrahedron, in either orientation.
using Tetrahedra = Eigen::Matrix<int, Eigen::Dynamic, 4, Eigen::RowMajor>;

enum class CellShape { tetrahedron, pyramid, wedge, hexahedron, pentagonal_prism, hexagonal_prism };

/// A solid cell of any shape, in either orientation.
struct VolumeCell {
  CellShape shape = CellShape::tetrahedron;
  /// Rows of the vertices, in VTK's order: the corners, and then any middles of edges, of faces and of the cell. A
  /// tetrahedron has 4 or 10, a pyramid 5, 13 or 14, a wedge 6, 12, 15 or 18, and a hexahedron 8, 20, 24 or 27.
  std::vector<int> nodes = {};
};

enum class TetElements { vertices, cells };

/// Named data, with a row for each vertex or each cell and a column for each component.
struct TetAttribute {
  std::string name;
  TetElements on = TetElements::vertices;
  Signal values;
};

/// A volume mesh. Its cells are the `tetrahedra`, and then the `cells`.
struct TetMesh {
  Points vertices;
  Tetrahedra tetrahedra;
  std::vector<TetAttribute> attributes = {};
  /// The file that it was read from, with all that is not listed above. Reset it to write a file from scratch.
  std::shared_ptr<const detail::TetSource> source = {};
  /// A file with any solid cell but the 4-node tetrahedron has all its cells here, in its own order.
  std::vector<VolumeCell> cells = {};

  Index size(TetElements on) const {
    return on == TetElements::vertices ? vertices.rows() : tetrahedra.rows() + std::ssize(cells);
  }

  /// Null if there is none.
  const TetAttribute* find(std::string_view name, TetElements on) const;
  TetAttribute* find(std::string_view name, TetElements on);

  /// An edge counts once for each cell that has it. One with a node in its middle counts as two.
  double mean_edge_length() const;
  /// Of the box around the vertices that cells use.
  double diagonal() const;
};

/// Throws InputError for a vertex that is not finite, a node that names no vertex, a cell with a wrong number of nodes,
/// an attribute of the wrong length, or two of one name on the same elements.
void validate(const TetMesh& mesh);

namespace detail {

/// Negative where the first three corners turn clockwise, as seen from the last; for a wedge, anticlockwise.
Eigen::ArrayXd signed_volumes(const TetMesh& mesh);

/// The means of the corners.
Points cell_centres(const TetMesh& mesh);

}  // namespace detail
}  // namespace selvage
