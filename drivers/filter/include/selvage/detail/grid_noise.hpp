#pragma once

#include <optional>
#include <string>

#include <selvage/detail/noise_spectrum.hpp>
#include <selvage/detail/slab.hpp>

namespace selvage::detail {

/// The most channels that one GridNoise describes, and that the denoiser filters jointly.
inline constexpr int most_joint_channels = 4;

/// In the order of the words of --noise-model.
enum class NoiseModel { automatic, white, correlated, poisson, rician };

/// A noise's variance as a function of the mean value, linear between its knots and beyond them.
struct VarianceCurve {
  double operator()(double mean) const;

  /// The means ascend. No knot is no noise.
  std::vector<double> means, variances;
};

/// A smooth factor over a grid, by its values at the centres of equal cells.
struct GainField {
  double operator()(const std::array<double, 3>& place) const;

  std::array<int, 3> cells{1, 1, 1};
  /// The first centre and the distance to the next, in elements.
  std::array<double, 3> first{}, spacing{1, 1, 1};
  /// Empty stands for one everywhere.
  std::vector<double> values;
};

/// The noise in up to four channels on a grid: stationary noise, times a deviation that depends on the value and the
/// place. Gaussian noise may then have been clipped, or have passed through a magnitude, which both shift the mean.
struct GridNoise {
  /// Of a measured value whose expectation is `mean`, where the gain field has this value.
  double deviation(int channel, double mean, double gain_there) const;
  /// The clean value, for which `mean` is the expectation of the measured one.
  double unbiased(int channel, double mean, double gain_there) const;
  bool is_biased() const { return rician || std::isfinite(clipped_below) || std::isfinite(clipped_above); }

  /// Multiplies every deviation.
  void scale(double factor);
  /// Such as {"correlated", "dependent on brightness"}, or {"white"}.
  std::vector<std::string> kinds() const;

  std::vector<VarianceCurve> curves = {};
  GainField gain = {};
  NoiseSpectrum spectrum = {};
  bool rician = false;
  double clipped_below = -HUGE_VAL, clipped_above = HUGE_VAL;
  /// Whether the values are depths that come in steps.
  bool stepped = false;
  /// Whether noise explains equal neighbours, as it does among low counts. Otherwise a flat area has no noise.
  bool explains_ties = false;
  /// The two values of salt-and-pepper noise, if there is any.
  std::optional<std::array<double, 2>> impulses = {};
  /// The usual least difference between values.
  double quantum = 0;
  /// The share of the grid in which calm blocks looked like noise alone. Where it is small, the level is only an upper
  /// bound. Unset if there were too few blocks to tell.
  std::optional<double> trusted_share = {};
  /// The median deviation where there is noise to speak of, as a root mean square over the channels. Zero if none.
  double typical = 0;
  /// The same for each channel.
  std::vector<double> typical_of = {};
  /// The share of the deviation that clipping leaves, as a root mean square.
  double share_after_clipping = 1;
};

/// White noise of one deviation.
GridNoise white_noise(int channels, double deviation);

/// The estimate, from the calmest of up to `most_blocks` small blocks (Ponomarenko et al. 2007; Colom and Buades 2013).
/// `channels` are at most four of the signal's columns. It does not depend on how the grid is split. Collective.
GridNoise estimate_grid_noise(const Slab& slab, const Signal& signal, const IndexRange& channels,
                              NoiseModel model = NoiseModel::automatic, Index most_blocks = 16'000);

/// The same for all columns: as one estimate, or beyond most_joint_channels as one for each, from fewer blocks the more
/// there are. Collective.
std::vector<GridNoise> noise_of_channels(const Slab& slab, const Signal& signal,
                                         NoiseModel model = NoiseModel::automatic);

}  // namespace selvage::detail
