#include <Eigen/Eigenvalues>
#include <algorithm>

#include <selvage/detail/representatives.hpp>

#include "moments.hpp"

namespace selvage::detail {

FittedPlane fit_plane(const Moments& sums, const Eigen::RowVector3d& hint) {
  const Moments m = sums / sums[0];
  const Eigen::RowVector3d centre = m.segment<3>(1);
  Eigen::Matrix3d covariance;
  covariance << m[4], m[7], m[8], m[7], m[5], m[9], m[8], m[9], m[6];
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(covariance - centre.transpose() * centre - hint.transpose() * hint);
  const Eigen::RowVector3d normal = axes.eigenvectors().col(0);
  if (!normal.allFinite()) return {centre, Eigen::RowVector3d::UnitZ(), 0};
  const double agreement = normal.dot(hint);
  return {centre, agreement < 0 ? -normal : normal, std::max(axes.eigenvalues()[0] + agreement * agreement, 0.0)};
}

Points local_normals(const Representatives& reps) {
  Points normals(reps.size(), 3);
  for (Index s = 0; s < reps.size(); ++s) {
    Moments sums = moments_of(Eigen::RowVector3d::Zero());
    for (const int other : reps.nearest.row(s)) sums += moments_of(reps.points.row(other) - reps.points.row(s));
    normals.row(s) = fit_plane(sums).normal;
  }
  return normals;
}

}  // namespace selvage::detail
