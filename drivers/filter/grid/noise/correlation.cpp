#include "correlation.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include <selvage/detail/range_view.hpp>

#include "calm_blocks.hpp"

namespace selvage::detail::noise_estimation {
namespace {

/// The mean over a ring of frequencies.
double ring(const BlockSpectra& spectra, const Eigen::ArrayXd& power, float from, float to) {
  const Eigen::ArrayXd inside = (spectra.radii >= from && spectra.radii < to).cast<double>();
  return std::max((inside * power).sum() / std::max(inside.sum(), 1.0), 1e-30);
}

/// The mean squares of the calm blocks' coefficients, with a column for each component of the channels. Each range of
/// brightness has its own level, so each is scaled. Those with the most low frequencies are texture, and are left out.
Eigen::ArrayXXd calm_power(const BlockSpectra& spectra) {
  const int channels = int(spectra.coefficients.size());
  const Eigen::MatrixXf basis = cosine_basis(channels);
  std::vector<Eigen::ArrayXXf> squares;
  std::array<Eigen::ArrayXf, 2> activities;
  activities.fill(Eigen::ArrayXf::Zero(spectra.count()));
  for (int component = 0; component < channels; ++component) {
    Eigen::ArrayXXf sum = basis(0, component) * spectra.coefficients[0];
    for (int c = 1; c < channels; ++c) sum += basis(c, component) * spectra.coefficients[c];
    squares.emplace_back(sum.square());
    for (const int half : {0, 1}) activities[half] += activity(spectra, squares.back(), half);
  }

  struct Bin {
    double slope, count;
    Eigen::ArrayXXd power;
  };
  std::vector<Bin> bins;
  for (const std::vector<Index>& blocks : bins_by_value(spectra.means.rowwise().mean())) {
    Eigen::ArrayXXd power = Eigen::ArrayXXd::Zero(spectra.radii.size(), channels);
    for (const int half : {0, 1}) {
      const Eigen::ArrayXd in_half = (spectra.halves == float(half)).cast<double>();
      for (const Index k : least_of(blocks, activities[1 - half], 0.1)) {
        for (int c = 0; c < channels; ++c) power.col(c) += in_half * squares[c].col(k).cast<double>();
      }
    }
    const double slope = ring(spectra, power.col(0), 1, 2.6F) / ring(spectra, power.col(0), 2.6F, 6);
    bins.push_back({slope, double(blocks.size()), power / ring(spectra, power.rowwise().sum(), 2.6F, 6)});
  }
  // Sharp edges can look like blurred noise, but nothing in a picture looks like white noise.
  const auto is_level = [&](const Bin& bin) {
    return ring(spectra, bin.power.col(0), 2.6F, 4.5F) < 1.4 * ring(spectra, bin.power.col(0), 7, 99);
  };
  double level = 0;
  for (const Bin& bin : bins) level += is_level(bin) ? bin.count : 0;
  if (level > 0.25 * double(spectra.count())) std::erase_if(bins, std::not_fn(is_level));
  std::ranges::stable_sort(bins, {}, &Bin::slope);
  Eigen::ArrayXXd sum = 0 * bins[0].power;
  double taken = 0;
  for (const Bin& bin : bins) {
    if (taken < 0.5 * double(spectra.count())) sum += bin.count * bin.power;
    taken += bin.count;
  }
  return sum;
}

/// The slopes of brightness are the picture's. Those of colour are mostly noise, and are all that shows its widest
/// part.
NoiseSpectrum fit_spectrum(const BlockSample& sample, const BlockSpectra& spectra, Eigen::ArrayXXd power) {
  for (Index c = 0; c < power.cols(); ++c) {
    const double most = 8 * ring(spectra, power.col(c), 1, 2.6F);
    power.col(c) =
        (spectra.radii > 0).select(power.col(c), c == 0 ? missing * power.col(c) : power.col(c).min(most).eval());
  }
  power.row(0) = missing;
  return NoiseSpectrum::fitted(sample.shape, power);
}

/// For noise that is white in space: correlated between the channels, as in a grey picture stored as colour, or not.
NoiseSpectrum across_channels(const BlockSpectra& spectra, const Eigen::ArrayXXd& power) {
  NoiseSpectrum spectrum;
  for (int c = 0; c < power.cols(); ++c) spectrum.terms.push_back({c, {}, ring(spectra, power.col(c), 5.5F, 99)});
  spectrum.normalise(int(power.cols()));
  // If the channels are independent, their sum has their mean variance, however much those differ.
  return std::abs(spectrum.terms[0].variance - 1) > 0.3 ? spectrum : NoiseSpectrum();
}

}  // namespace

CalmSpectrum calm_spectrum(const BlockSample& sample, const BlockSpectra& spectra, bool forced) {
  Eigen::ArrayXXd power = calm_power(spectra);
  const double low = ring(spectra, power.col(0), 1, 2.6F), middle = ring(spectra, power.col(0), 2.6F, 4.5F);
  const double high = ring(spectra, power.col(0), 4.5F, 7), top = ring(spectra, power.col(0), 7, 99);
  // Blurred noise is level at low frequencies and then falls. White noise on a picture falls and is then level.
  const bool is_blurred =
      middle > 1.5 * top && low / middle < middle / top && low < (high > 1.5 * top ? 7 : 2.4) * middle;
  // A regular pattern has a peak.
  const bool has_peak = (spectra.radii >= 2.6F).select(power.col(0), 0).maxCoeff() > 2.5 * low;
  if (!forced && (!is_blurred || has_peak)) return {across_channels(spectra, power)};

  const Eigen::ArrayXd is_slope = (spectra.radii == 0 && spectra.halves == 1).cast<double>();
  const double slopes = (is_slope * power.col(0)).sum() / (is_slope.sum() * low);
  // A blur's spectrum levels off as a Gaussian does. What the low frequencies have beyond that is the picture.
  const double share = std::min(std::max(std::pow(middle / high, 0.4), 1.3) * middle / low, 1.0);
  power.col(0) *= (spectra.radii < 2.6F).select(share, Eigen::ArrayXd::Ones(power.rows()));
  NoiseSpectrum spectrum = fit_spectrum(sample, spectra, power);
  // Wide blotches of brightness cannot be told from the picture. Those of colour can, since a picture has fewer.
  std::erase_if(spectrum.terms, [](const NoiseSpectrum::Term& term) {
    return term.component == 0 && std::ranges::count_if(term.widths, [](double width) { return width > 2; }) > 1;
  });
  spectrum.normalise(sample.channels);
  return {spectrum, slopes, low / middle};
}

GridNoise stepped_noise(const BlockSample& sample, const ValueFacts& facts, const BlockSpectra& spectra) {
  const auto step_at = [&](double depth) { return facts.step_factor * depth * depth; };
  const Eigen::ArrayXf counted = (spectra.radii > 0).cast<float>();
  std::vector<double> energies;
  Eigen::ArrayXXd squares = (spectra.coefficients[0].colwise() * counted).square().cast<double>();
  for (Index k = 0; k < spectra.count(); ++k) {
    squares.col(k) *= std::pow(spectra.unit / step_at(spectra.means(k, 0)), 2);
    energies.push_back(squares.col(k).mean());
  }
  // Many blocks lie on one terrace, so the calmest tell nothing. Only those at the scene's edges are left out.
  constexpr double rounding_variance = 1.0 / 12;
  const double most = 4 * std::max(quantile_of(energies, 0.5), rounding_variance);
  Eigen::ArrayXd power = Eigen::ArrayXd::Zero(squares.rows());
  double count = 0;
  for (Index k = 0; k < spectra.count(); ++k) {
    if (energies[k] <= most) power += (squares.col(k) - power) / ++count;
  }

  GridNoise noise;
  noise.stepped = true;
  noise.spectrum = fit_spectrum(sample, spectra, power);
  noise.spectrum.terms.push_back({0, {6, 6, 0}, rounding_variance});
  const double variance = noise.spectrum.normalise(1);
  VarianceCurve& curve = noise.curves.emplace_back();
  for (int k = 0; k <= 24; ++k) {
    curve.means.push_back(facts.low * std::pow(facts.high / facts.low, k / 24.0));
    curve.variances.push_back(variance * std::pow(step_at(curve.means.back()), 2));
  }
  return noise;
}

}  // namespace selvage::detail::noise_estimation
