#pragma once

#include <selvage/detail/representatives.hpp>

namespace selvage::detail {

/// The tangent plane at a point. The neighbourhood may hold a second, parallel sheet of surface, as at a thin wall.
struct TangentPlane {
  /// Of unit length and arbitrary sign.
  Eigen::RowVector3f normal = Eigen::RowVector3f::UnitZ();
  /// The height of the other sheet above this one, in spacings. Zero if there is none.
  float gap = 0;

  /// Whether a step from the point, in spacings, ends on the other sheet.
  bool leaves(const Eigen::RowVector3d& step) const { return gap != 0 && step.dot(normal.cast<double>()) / gap > 0.5; }
};

/// Fits one plane, or two parallel ones, to each point's neighbours and theirs.
std::vector<TangentPlane> tangent_planes(const Representatives& reps, int threads);

/// The vector from one point to another, in spacings.
inline Eigen::RowVector3d step_between(const Representatives& reps, Index from, Index to) {
  return (reps.points.row(to) - reps.points.row(from)) * (1 / reps.spacing);
}

inline int last_neighbour(const Representatives& reps, Index s) { return reps.nearest(s, reps.nearest.cols() - 1); }

/// The distance to a point's last neighbour, in spacings.
inline double neighbourhood_radius(const Representatives& reps, Index s) {
  return step_between(reps, s, last_neighbour(reps, s)).norm();
}

/// Whether the spacing is positive and finite, so that it can serve as the unit.
inline bool has_extent(const Representatives& reps) { return std::isnormal(reps.spacing); }

}  // namespace selvage::detail
