#pragma once

#include <Eigen/Core>

namespace selvage::detail {

/// Σ 1, Σ p and Σ p pᵀ over some points. The moments of several sets add up, so repeated sums over near neighbours give
/// the plane of a patch of any size. Doubles hold enough digits for a centred cloud that is a million spacings wide.
using Moments = Eigen::Array<double, 10, 1>;

inline Moments moments_of(const Eigen::RowVector3d& p) {
  return (Moments() << 1, p[0], p[1], p[2], p[0] * p[0], p[1] * p[1], p[2] * p[2], p[0] * p[1], p[0] * p[2],
          p[1] * p[2])
      .finished();
}

struct FittedPlane {
  Eigen::RowVector3d centre, normal;
  double mean_square;
};

/// The least-squares plane, by principal components. Subtracting hint·hintᵀ from the covariance settles the normal
/// where the points do not, as on a line. The normal has the hint's sign.
FittedPlane fit_plane(const Moments& sums, const Eigen::RowVector3d& hint = Eigen::RowVector3d::Zero());

}  // namespace selvage::detail
