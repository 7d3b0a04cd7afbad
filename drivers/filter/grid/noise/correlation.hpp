#pragma once

#include "blocks.hpp"

namespace selvage::detail::noise_estimation {

struct CalmSpectrum {
  /// With a variance of one.
  NoiseSpectrum noise;
  /// The power of the blocks' slopes over that of their low frequencies, and that over the middle ones'.
  double slopes = 0, steepness = 0;
};

/// The spectrum of the calmest blocks. Unless it is `forced`, it is white where they could as well be white noise on a
/// picture.
CalmSpectrum calm_spectrum(const BlockSample& sample, const BlockSpectra& spectra, bool forced);

/// The whole model for a depth camera. Its noise is a multiple of the step between depths, and is as wide as the
/// terraces that rounding leaves on a slope.
GridNoise stepped_noise(const BlockSample& sample, const ValueFacts& facts, const BlockSpectra& spectra);

}  // namespace selvage::detail::noise_estimation
