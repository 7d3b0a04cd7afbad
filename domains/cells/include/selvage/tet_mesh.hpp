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

/// Four rows of the points for each tetrahedron, in either orientation.
using Tetrahedra = Eigen::Matrix<int, Eigen::Dynamic, 4, Eigen::RowMajor>;

enum class TetSite { points, cells };

/// Named data, with a row for each point or each tetrahedron and a column for each component.
struct TetArray {
  std::string name;
  TetSite on = TetSite::points;
  Signal values;
};

struct TetMesh {
  Points points;
  Tetrahedra tetrahedra;
  std::vector<TetArray> arrays = {};
  /// The file that it was read from, with all that is not listed above. Reset it to write a file from scratch.
  std::shared_ptr<const detail::TetSource> source = {};

  Index size(TetSite on) const { return on == TetSite::points ? points.rows() : tetrahedra.rows(); }

  /// Null if there is none.
  const TetArray* find(std::string_view name, TetSite on) const;
  TetArray* find(std::string_view name, TetSite on);

  /// An edge counts once for each tetrahedron that has it.
  double mean_edge_length() const;
  /// Of the box round the points that tetrahedra use.
  double diagonal() const;
};

/// Throws InputError for a point that is not finite, a corner that names no point, an array of the wrong length, or two
/// of one name on the same elements.
void validate(const TetMesh& mesh);

/// Negative where the first three corners turn clockwise, as seen from the fourth.
Eigen::ArrayXd signed_volumes(const TetMesh& mesh);

Points cell_centres(const TetMesh& mesh);

}  // namespace selvage
