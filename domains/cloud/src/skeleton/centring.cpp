#include <Eigen/Cholesky>

#include "steps.hpp"

namespace selvage::detail::skeletons {
namespace {

/// The normal equations of one Gauss–Newton step for a node's shift s and its tube's radius r. For points at distance d
/// from the curve in direction u, they minimise Σ (d − u·s − r)².
struct TubeFit {
  Eigen::Matrix4d slopes = Eigen::Matrix4d::Zero();
  Eigen::Vector4d sums = Eigen::Vector4d::Zero();
  double squares = 0;

  Eigen::RowVector3d shift() {
    const double count = slopes(3, 3);
    if (count < 8 || !(sums[3] > 0)) return Eigen::RowVector3d::Zero();
    // A section that is not round has no clear axis, so the damping grows with the variance of the distances.
    const double variance = squares * count / (sums[3] * sums[3]) - 1;
    slopes.diagonal().head<3>().array() += (0.02 + 10 * variance) * count;
    return slopes.llt().solve(sums).head<3>();
  }
};

}  // namespace

void centre_nodes(const Points& points, Skeleton& skeleton) {
  for (int step = 0; step < 6; ++step) {
    const std::vector<Foot> feet = find_feet(points, skeleton);
    std::vector<TubeFit> fits(skeleton.nodes.rows());
    for (Index p = 0; p < points.rows(); ++p) {
      const Foot& foot = feet[p];
      if (foot.ends[0] < 0) continue;
      Eigen::Vector4d slope = Eigen::Vector4d::Ones();
      slope.head<3>() = (points.row(p) - foot.place(skeleton)).normalized();
      for (int end = 0; end < 2; ++end) {
        const double weight = end == 0 ? 1 - foot.share : foot.share;
        TubeFit& fit = fits[foot.ends[end]];
        fit.slopes += weight * slope * slope.transpose();
        fit.sums += weight * foot.distance * slope;
        fit.squares += weight * foot.distance * foot.distance;
      }
    }
    for (Index n = 0; n < skeleton.nodes.rows(); ++n) skeleton.nodes.row(n) += fits[n].shift();
  }
}

}  // namespace selvage::detail::skeletons
