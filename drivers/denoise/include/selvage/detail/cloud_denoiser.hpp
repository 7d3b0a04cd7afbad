#pragma once

#include <optional>

#include <selvage/cloud.hpp>
#include <selvage/detail/job.hpp>
#include <selvage/skeleton.hpp>

namespace selvage::detail {

/// What the cloud denoiser is told besides the points.
struct CloudDenoising {
  /// Multiplies the noise.
  double strength = 1;
  /// A standard deviation in the cloud's units, in place of the estimate.
  std::optional<double> noise = {};
  /// Roughness beyond this is taken for foliage, and left as it is.
  double most_noise = HUGE_VAL;
  /// From find_sensor. Points then move along the rays from there.
  std::optional<Eigen::RowVector3d> sensor = {};
  /// Points that are far apart along it do not mix.
  Skeleton skeleton = {};
  /// For each row, a number that it shares with the rows that it may mix with. If there are none, all may.
  std::vector<int> classes = {};
  /// For each row, whether it only gets a normal: it does not move, and is no outlier. It may be empty.
  std::vector<std::uint8_t> left_alone = {};
  /// Whether the normals should agree in sign with their neighbours, and point mostly outward.
  bool orients = true;
};

/// Each array has a row for each of this rank's. A missing point stays, and gets NaN for its normal and deviation.
struct DenoisedCloud {
  Points points, normals;
  /// The noise's: along the ray if there is a sensor, and otherwise across the surface. It is zero where none was
  /// found.
  Eigen::ArrayXd deviations;
  std::vector<std::uint8_t> outliers;
  /// The points, on all ranks, whose moves the check shortened by a tenth or more.
  Index held_back = 0;
};

/// Estimates the noise, filters, and checks what was removed. Each rank passes any of the cloud's rows, or none, with
/// their settings, and gets their results. Settings that do not go by row must be the root rank's on each rank that has
/// rows. The work is shared out however the rows are. Throws InputError for a strength out of range. Collective.
DenoisedCloud denoise_points(const Points& points, const CloudDenoising& settings, const Ranks& ranks, Job& job);

/// The first stage alone: the median of the deviations that denoise_points would find, or zero if it finds no noise.
/// NaN if there are too few points to tell. Collective, likewise.
double typical_noise(const Points& points, const std::optional<Eigen::RowVector3d>& sensor,
                     const Ranks& ranks = Ranks::solo(0));

}  // namespace selvage::detail
