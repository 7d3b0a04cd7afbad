#include "patch_statistics.hpp"

#include <Eigen/Eigenvalues>

namespace selvage::detail::cloud_denoising {
namespace {

using PatchColumn = Eigen::Array<float, patch_size, 1>;

/// Squared lengths below this, in units of the radius, are lost in rounding or do not matter.
constexpr float least_square = 4e-6F;

/// Weighted least squares on the paraboloids over a patch's plane, by Gram–Schmidt.
class Paraboloids {
 public:
  Paraboloids(const PatchColumn& u, const PatchColumn& v, const PatchColumn& weights) : weights_(weights) {
    for (const PatchColumn& term : std::array<PatchColumn, 6>{PatchColumn::Ones(), u, v, u * u, u * v, v * v}) {
      const PatchColumn rest = residuals(term);
      basis_[count_++] = rest / std::sqrt((weights_ * rest.square()).sum() + 1e-5F);
    }
  }

  PatchColumn residuals(PatchColumn heights) const {
    for (int k = 0; k < count_; ++k) heights -= (weights_ * heights * basis_[k]).sum() * basis_[k];
    return heights;
  }

 private:
  PatchColumn weights_;
  std::array<PatchColumn, 6> basis_;
  int count_ = 0;
};

/// The residuals of two parallel paraboloids, by two-means. They are far smaller than one's on a thin wall.
PatchColumn two_sheet_residuals(const Paraboloids& fits, const PatchColumn& heights, const PatchColumn& one) {
  PatchColumn two = one, sides = heights.sign();
  for (int round = 0; round < 3; ++round) {
    const PatchColumn split = fits.residuals(sides);
    const float half_gap = (split * one).sum() / (split.square().sum() + 1e-6F);
    two = one - half_gap * split;
    sides = (two + half_gap * sides).sign();
  }
  return two;
}

template <class Squares>
float geometric_mean(const Squares& squares) {
  return std::exp((squares + least_square).log().mean());
}

}  // namespace

PatchStatistics::PatchStatistics(const Patch& patch) {
  const Patch centred = patch.rowwise() - patch.colwise().mean();
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(centred.transpose().lazyProduct(centred) / patch_size);
  const Eigen::Array3d variances = axes.eigenvalues().array().max(0);
  const double radius = std::sqrt(variances[1] + variances[2]);
  if (!(radius > 0) || !axes.eigenvectors().allFinite()) return;
  log_radius = float(std::log2(radius));
  normal = axes.eigenvectors().col(0);
  thickness = float(std::sqrt(variances[0] / (variances[1] + 1e-12 * variances[2])));
  is_exact_plane = thickness < 1e-3F && variances[1] > 0.1 * variances[2];

  const Eigen::Matrix<float, patch_size, 3> local = centred.lazyProduct(axes.eigenvectors() / radius).cast<float>();
  const PatchColumn heights = local.col(0), u = local.col(1), v = local.col(2);
  const Paraboloids fits(u, v, PatchColumn::Ones());
  const PatchColumn plain = fits.residuals(heights), squares = plain.square();
  const float variance = squares.mean() + least_square;
  // With Cauchy's weights, the fit keeps to the larger side of a crease, and passes over outliers.
  const PatchColumn robust = Paraboloids(u, v, (1 + squares / variance).inverse().square()).residuals(heights);

  // Each inner point and its nearest along the plane. Their residuals differ less if the noise is correlated, and
  // their offsets are parallel if the points lie in lines.
  Eigen::Array<float, patch_size / 2, 1> gaps, differences;
  Eigen::Vector2f doubled_angles = Eigen::Vector2f::Zero();
  for (int i = 0; i < gaps.size(); ++i) {
    PatchColumn distances = (u - u[i]).square() + (v - v[i]).square();
    distances[i] = HUGE_VALF;
    gaps[i] = distances.minCoeff();
    const Index j = std::min<Index>(std::ranges::find(distances, gaps[i]) - distances.begin(), patch_size - 1);
    const float du = u[j] - u[i], dv = v[j] - v[i];
    differences[i] = robust[j] - robust[i];
    doubled_angles += Eigen::Vector2f(du * du - dv * dv, 2 * du * dv) / (gaps[i] + 1e-12F);
  }

  const auto log_length = [](float square) { return std::log2(square + least_square) * 0.25F + 1.5F; };
  features = {log_length(u.square().mean()),
              log_length(heights.square().mean()),
              log_length(variance),
              log_length(geometric_mean(robust.square())),
              log_length(two_sheet_residuals(fits, heights, plain).square().mean()),
              log_length(geometric_mean(differences.square())),
              log_length(differences.square().mean()),
              log_length(geometric_mean(gaps)),
              std::log2(squares.square().mean() / (variance * variance) + 0.5F) - 1.5F,
              std::abs((squares * plain).mean()) / (variance * std::sqrt(variance)),
              doubled_angles.norm() / 8 - 0.5F,
              local.row(0).norm()};
}

}  // namespace selvage::detail::cloud_denoising
