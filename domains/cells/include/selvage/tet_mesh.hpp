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

enum class TetElements { vertices, cells };

/// Named data, with a row for each vertex or each tetrahedron and a column for each component.
struct TetAttribute {
  std::string name;
  TetElements on = TetElements::vertices;
  Signal values;
};

struct TetMesh {
  Points vertices;
  Tetrahedra tetrahedra;
  std::vector<TetAttribute> attributes = {};
  /// The file that it was read from, with all that is not listed above. Reset it to write a file from scratch.
  std::shared_ptr<const detail::TetSource> source = {};

  Index size(TetElements on) const { return on == TetElements::vertices ? vertices.rows() : tetrahedra.rows(); }

  /// Null if there is none.
  const TetAttribute* find(std::string_view name, TetElements on) const;
  TetAttribute* find(std::string_view name, TetElements on);

  /// An edge counts once for each tetrahedron that has it.
  double mean_edge_length() const;
  /// Of the box around the vertices that tetrahedra use.
  double diagonal() const;
};

/// Throws InputError for a vertex that is not finite, a corner that names no vertex, an attribute of the wrong length,
/// or two of one name on the same elements.
void validate(const TetMesh& mesh);

namespace detail {

/// Negative where the first three corners turn clockwise, as seen from the fourth.
Eigen::ArrayXd signed_volumes(const TetMesh& mesh);

Points cell_centres(const TetMesh& mesh);

}  // namespace detail
}  // namespace selvage
