#pragma once

#include <mpi.h>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// A point beyond this counts as missing, which keeps squares and their sums in range.
inline constexpr double max_coordinate = 1e100;

/// A row for each query: the nearest points, the nearest first.
using Nearest = Eigen::Array<int, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// For each query, the `count` nearest points, or all if there are fewer. All must be finite.
Nearest nearest_to(const Points& queries, const Points& points, int count, int threads = 1);

/// The same, for points of which any long run is compact. Each run has its own tree, which is built only if a query
/// reaches it, so that threads and ranks with different queries share the building.
Nearest nearest_in_order(const Points& queries, const Points& points, int count, int threads = 1);

/// For each point, its nearest other than itself.
Nearest nearest_others(const Points& points, int count, int threads = 1);

/// A cloud's representative points, `reps` for short: one for each distinct finite position, with its nearest
/// neighbours. Those that are close in space are close in memory, and their order does not depend on that of the
/// cloud's rows.
struct Representatives {
  Representatives() = default;
  explicit Representatives(const Points& rows, int neighbours = 12, int threads = 1);
  /// For finite points that are already measured from `origin` and ordered by position. They represent no rows.
  Representatives(Points ordered, const Eigen::RowVector3d& origin, int neighbours, int threads);

  Index size() const { return points.rows(); }

  /// Copies each representative's values to the rows that it represents. Missing points get NaN.
  Signal to_rows(const Signal& values) const;

  /// For each representative, the first of the cloud's rows that it represents.
  std::vector<int> first_rows() const;

  /// For each representative, the normalised sum of its rows' vectors; NaN if that sum is zero.
  Points directions(const Points& rows) const;

  /// Measured from `centre`, the median of the cloud, which outliers do not move.
  Points points;
  Eigen::RowVector3d centre = Eigen::RowVector3d::Zero();
  /// For each of the cloud's rows, its representative; −1 where it is missing.
  std::vector<int> rep_of;
  Nearest nearest;
  /// The side of the square of surface that a typical point has to itself: √(π/k) times the median distance to the kth
  /// neighbour, for k up to 8. Zero if there are no neighbours.
  double spacing = 0;

 private:
  void find_neighbours(int count, int threads);
};

/// Unit normals of arbitrary sign, from a plane through each point and its neighbours.
Points local_normals(const Representatives& reps);

/// The normal or its opposite, whichever is nearer to `direction`. Both give the same result, bit for bit.
Eigen::RowVector3d facing(const Eigen::RowVector3d& normal, const Eigen::RowVector3d& direction);

/// Flips `normals`, which should vary smoothly but for their signs, so that they agree along a spanning tree of each
/// connected piece, and point mostly away from its centre. All ranks pass the same arguments, share the search for the
/// tree, and get the same result. Collective.
void orient(const Representatives& reps, Points& normals, int threads = 1, MPI_Comm comm = MPI_COMM_NULL);

}  // namespace selvage::detail
