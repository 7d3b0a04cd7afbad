#pragma once

#include <functional>

#include <selvage/detail/noise_spectrum.hpp>

#include "float_grid.hpp"

namespace selvage::detail::grid_denoising {

/// The constants of the passes. `./dev fit grid` finds them on generated images.
struct PassSchedule {
  /// A value for the first pass, and those between which the later passes go, in equal ratios.
  struct Course {
    float at(int pass, int passes) const;
    float first, second, last;
  };

  /// Of the pilot, in deviations.
  float threshold;
  /// The share of the noise that a pass finds in its input.
  Course noise_left;
  /// As in BayesPass; the variance is relative to that of the noise that is left.
  Course variance, noisy_share;
  /// The share of the noisy values in what block matching compares.
  Course matched_share;
};

/// The first three are for white noise.
enum class ScheduleKind { grey, colour, volume, correlated };

/// Only the fit changes them.
PassSchedule& schedule_of(ScheduleKind kind);

/// Values of up to four channels, and what is known of their noise.
struct NoisyGrid {
  /// NaN where missing.
  FloatGrid values;
  /// The noise's deviations, given an estimate of the clean values.
  std::function<FloatGrid(const FloatGrid&)> deviations = {};
  NoiseSpectrum spectrum = {};
  /// One channel, or empty: zero where the result does not matter.
  FloatGrid wanted = {};
  /// One channel, or empty: patches that differ in it are less alike. Its unit is the noise's deviation.
  FloatGrid guide = {};
  /// Whether to spend less time, for a little more error.
  bool hurried = false;
};

/// The filter stage. A pilot by thresholds is followed by passes of non-local Bayes. Each takes the last result as its
/// pilot, and as its input that result with a falling share of the noise added back (Herbreteau and Kervrann 2023).
/// Correlated noise is also filtered at coarser scales, which then supply the low frequencies (Facciolo et al. 2017).
///
/// Missing values are inferred. `progress` gets the share that is done.
FloatGrid denoised(const NoisyGrid& noisy, int threads, const std::function<void(double)>& progress);

}  // namespace selvage::detail::grid_denoising
