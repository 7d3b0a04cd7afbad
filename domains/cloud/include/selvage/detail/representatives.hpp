#pragma once

#include <vector>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// A row for each query: the nearest points, the nearest first.
using Nearest = Eigen::Array<int, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// For each query, the `count` nearest points, or all if there are fewer. All must be finite.
Nearest nearest_to(const Points& queries, const Points& points, int count);

/// A cloud's distinct finite points, with their neighbours. Representatives that are close in space are close in
/// memory, and their order does not depend on that of the rows.
struct Representatives {
  Representatives() = default;
  explicit Representatives(const Points& rows, int neighbours = 12, int threads = 1);
  /// For finite points that are measured from `origin`, and in a good order already. They stand for no rows.
  Representatives(Points ordered, const Eigen::RowVector3d& origin, int neighbours, int threads);

  Index size() const { return points.rows(); }

  /// A row for each of the cloud's, from one for each site. Missing points get NaN.
  Signal to_rows(const Signal& values) const;

  /// For each site, the direction of the sum of its rows' vectors; NaN if that is zero.
  Points directions(const Points& rows) const;

  /// Measured from `centre`, the median of the cloud, which outliers do not move.
  Points points;
  Eigen::RowVector3d centre = Eigen::RowVector3d::Zero();
  /// For each of the cloud's rows; −1 where it is missing.
  std::vector<int> site_of;
  Nearest nearest;
  /// The side of the square of surface that a typical site has to itself. Zero if there are no neighbours.
  double spacing = 0;

 private:
  void find_neighbours(int count, int threads);
};

/// Unit normals of arbitrary sign, from a plane through each site and its neighbours.
Points local_normals(const Representatives& sites);

/// The normal or its opposite, whichever is nearer to `direction`. The result is the same for both, to the bit.
Eigen::RowVector3d facing(const Eigen::RowVector3d& normal, const Eigen::RowVector3d& direction);

/// Turns `normals`, which should vary smoothly, so that they agree along a spanning tree of each connected piece, and
/// point mostly away from its centre.
void orient(const Representatives& sites, Points& normals);

}  // namespace selvage::detail
