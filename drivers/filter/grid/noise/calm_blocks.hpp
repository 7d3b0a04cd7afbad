#pragma once

#include <span>

#include <selvage/detail/quantile.hpp>

#include "blocks.hpp"

namespace selvage::detail::noise_estimation {

/// The blocks in order of their mean, in a dozen or two runs. A run ends when it has a large share of the blocks, or
/// of the range of the means.
std::vector<std::vector<Index>> bins_by_value(const Eigen::ArrayXd& means);

/// The `share` of the blocks that have the least key, and at least a dozen if there are so many.
std::vector<Index> least_of(std::span<const Index> blocks, const Eigen::ArrayXf& keys, double share);

/// For each block, its energy in one half of the coefficients, weighted towards the low frequencies that a picture has.
Eigen::ArrayXf activity(const BlockSpectra& spectra, const Eigen::ArrayXXf& squares, int half);

/// The noise in some blocks, as the calmest of them show it.
struct Level {
  /// Whether those look like noise of the expected spectrum. If not, the variance is an upper bound.
  bool is_trusted() const { return excess > 0.4 && excess < (spread > 0 ? 4 : 3) && spread < 3; }

  /// The mean of their values, and their variance over that expected.
  double mean = 0, variance = 0;
  /// The standard error of the variance's logarithm.
  double error = 0;
  /// How many times as strong their low frequencies are as the high ones lead one to expect.
  double excess = 0;
  /// For correlated noise: how many times as much their energies vary as noise's would. Texture's vary more.
  double spread = 0;
  /// How many there were to choose from.
  double count = 0;
};

/// Measures levels in one channel, given the noise's spectrum.
class LevelMeter {
 public:
  /// `power` is as from NoiseSpectrum::power. `overlap` is how many blocks share each element.
  LevelMeter(const BlockSpectra& spectra, int channel, const Eigen::ArrayXd& power, bool white, double overlap);

  /// The same, with each block's variance divided by a factor.
  LevelMeter relative_to(const Eigen::ArrayXd& variances) const;

  /// From the calmest `share` of the blocks.
  Level measure(std::span<const Index> blocks, double share) const;

  /// How far the variances of single blocks are from one, as a mean square of logarithms. Textured blocks do not count.
  double misfit() const;

  Eigen::ArrayXd means;

 private:
  bool white_;
  double overlap_, degrees_of_freedom_;
  /// For each half and each block. The sum over both halves of `low_`, or of `high_`, estimates the variance.
  std::array<Eigen::ArrayXf, 2> activity_, low_, high_;
};

}  // namespace selvage::detail::noise_estimation
