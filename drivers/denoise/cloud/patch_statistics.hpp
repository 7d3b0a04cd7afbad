#pragma once

#include <Eigen/Core>
#include <optional>

#include <selvage/signal.hpp>

namespace selvage::detail::cloud_denoising {

/// Where all the points were measured from, if their errors lie along the rays from there.
using Sensor = std::optional<Eigen::RowVector3d>;

inline constexpr int patch_size = 32;
/// A point's nearest, the nearest first, as offsets from it.
using Patch = Eigen::Matrix<double, patch_size, 3>;

/// What a patch shows of the surface and its noise.
struct PatchStatistics {
  explicit PatchStatistics(const Patch& patch);

  /// The binary logarithm of its root mean square radius along its plane.
  float log_radius = 0;
  Eigen::RowVector3d normal = Eigen::RowVector3d::UnitZ();
  /// Its root mean square distance from its plane, over its narrower width. It is near one if it fills a volume.
  float thickness = 1;
  /// Whether it is a plane but for rounding, and no mere line.
  bool is_exact_plane = false;
  /// For a network: each is of about unit size, and does not change if the patch is moved, turned or scaled.
  static constexpr int feature_count = 12;
  std::array<float, feature_count> features{};
};

}  // namespace selvage::detail::cloud_denoising
