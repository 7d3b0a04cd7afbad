#pragma once

#include <selvage/detail/grid_noise.hpp>
#include <selvage/detail/job.hpp>

namespace selvage::detail {

struct GridDenoising {
  /// The noise's deviation, in place of the estimate.
  std::optional<double> noise = {};
  NoiseModel model = NoiseModel::automatic;
  double strength = 1;
  bool keeps_outliers = false;
  /// No value is moved beyond these.
  double least = -HUGE_VAL, greatest = HUGE_VAL;
  /// Whether DenoisedGrid::deviations is wanted.
  bool maps_noise = false;
  /// An image whose edges help to tell patches apart. It has the signal's rows, and may be null.
  const Signal* guide = nullptr;
};

struct DenoisedGrid {
  using Floats = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  /// For this part's rows. It is empty unless asked for.
  Floats deviations;

  // The rest is of the whole grid.
  /// As GridNoise::typical and GridNoise::kinds().
  double noise = 0;
  std::vector<std::string> kinds;
  /// Counts of values: the known, the hot pixels that were replaced, and those whose change was cut by half or more.
  double known = 0, outliers = 0, held_back = 0;
  /// Of the changes.
  double sum_of_squares = 0, greatest = 0;
};

/// Denoises this part's rows of an image or a volume, in place. All columns are denoised together: they may be channels
/// or frames. A value that is not finite has no weight, and stays.
///
/// The work goes by tiles that depend only on the grid's size, and so does the result. The sample groups share out the
/// tiles, and the threads share each. Collective.
DenoisedGrid denoise_grid(const Slab& slab, Signal& signal, const GridDenoising& settings, const Job& job);

}  // namespace selvage::detail
