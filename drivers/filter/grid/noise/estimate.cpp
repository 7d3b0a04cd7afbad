#include <cmath>

#include "correlation.hpp"
#include "grid/probe.hpp"
#include "levels.hpp"

namespace selvage::detail {
namespace noise_estimation {
namespace {

/// Fits a model to the usable blocks.
class Estimator {
 public:
  Estimator(const BlockSample& sample, const ValueFacts& facts)
      : sample_(sample), facts_(facts), spectra_(sample, facts) {}

  GridNoise run(NoiseModel model) {
    const bool automatic = model == NoiseModel::automatic;
    if (automatic && facts_.step_factor > 0) {
      noise_ = stepped_noise(sample_, facts_, spectra_);
      return finish();
    }
    // Filled gaps are like their neighbours, which would pass for correlation.
    const CalmSpectrum calm = (automatic && facts_.gaps < 0.1) || model == NoiseModel::correlated
                                  ? calm_spectrum(sample_, spectra_, !automatic)
                                  : CalmSpectrum();
    use_spectrum(calm.noise);
    const bool drawn = is_white_in_space() ? facts_.at_low + facts_.at_high > 0.05 : is_dense_drawing();
    if (automatic && !is_white_in_space() && (drawn || is_texture(calm))) use_spectrum({});
    if (automatic && drawn && trusted_share() < 0.3) return white_noise(sample_.channels, 0);

    for (const LevelMeter& meter : meters_) {
      // Compression takes the most noise from the calmest blocks, so correlated noise is measured in more of them.
      const std::vector<Level> levels = is_white_in_space() ? levels_by_value(meter) : levels_by_value(meter, 0.3);
      const bool constant = model == NoiseModel::white || model == NoiseModel::rician;
      noise_.curves.push_back(constant                       ? VarianceCurve{{0}, {usual_variance(levels)}}
                              : model == NoiseModel::poisson ? line_through(levels)
                                                             : curve_through(levels));
    }
    noise_.scale(spectra_.unit);
    if (model == NoiseModel::rician) noise_ = with_distortion({.rician = true}).first;
    if (automatic) look_for_distortion();
    // Texture would pass for correlated noise that varies.
    if ((automatic || model == NoiseModel::rician) && is_white_in_space()) look_for_gain();
    noise_.trusted_share = trusted_share();
    return finish();
  }

 private:
  bool is_white_in_space() const {
    return std::ranges::all_of(noise_.spectrum.terms,
                               [](const auto& term) { return std::ranges::max(term.widths) == 0; });
  }

  void use_spectrum(NoiseSpectrum spectrum) {
    noise_.spectrum = std::move(spectrum);
    double overlap = 1;
    for (int axis = 0; axis < 3; ++axis) overlap *= std::max(sample_.shape[axis] / sample_.spacing[axis], 1.0);
    meters_.clear();
    for (int c = 0; c < sample_.channels; ++c) {
      const Eigen::ArrayXd power = noise_.spectrum.power(sample_.shape, sample_.channels, c);
      meters_.emplace_back(spectra_, c, power, is_white_in_space(), overlap);
    }
  }

  double trusted_share() const {
    double count = 0;
    for (const LevelMeter& meter : meters_) {
      for (const Level& level : levels_by_value(meter)) count += level.is_trusted() ? level.count : 0;
    }
    return count / double(spectra_.means.size());
  }

  /// In the file's units, by the present spectrum.
  double usual_deviation() const {
    double variance = 0;
    for (const LevelMeter& meter : meters_) variance += usual_variance(levels_by_value(meter)) / sample_.channels;
    return std::sqrt(variance) * spectra_.unit;
  }

  /// The deviation of the blocks' means.
  double contrast() const {
    return std::sqrt((spectra_.means.rowwise() - spectra_.means.colwise().mean()).square().mean());
  }

  /// Small print and hatching have no flat block. As noise they would be all that there is to the picture, and unlike
  /// noise they have no tails: their values fill their range, or pile up at its ends.
  bool is_dense_drawing() const {
    const double deviation = usual_deviation();
    return deviation > contrast() &&
           (facts_.at_low + facts_.at_high > 0.002 || 5 * deviation > facts_.high - facts_.low);
  }

  /// Fine texture and correlated noise can have the same spectrum. Noise is the more even: its blocks' energies vary
  /// as chance has it. The more that it would take from the picture, and the less there is to judge by, the more like
  /// noise it must be.
  bool is_texture(const CalmSpectrum& calm) const {
    std::vector<double> of_calmest;
    double spread = 0;
    for (const LevelMeter& meter : meters_) {
      for (const Level& level : levels_by_value(meter))
        of_calmest.insert(of_calmest.end(), std::size_t(level.count / 20) + 1, level.spread);
      for (const std::vector<Index>& blocks : bins_by_value(meter.means))
        spread += meter.measure(blocks, 0.5).spread * double(blocks.size()) / double(spectra_.means.size());
    }
    const double taken = usual_deviation() / contrast();
    const bool is_plainly_noise = spectra_.count() > 300 && spread < 1.5 && calm.slopes < 3.5;
    return (spectra_.count() < 5000 && !is_plainly_noise) || trusted_share() < 0.35 ||
           (calm.steepness > 3 && (quantile_of(of_calmest, 0.25) - 1.15) * taken > 0.1) ||
           (calm.slopes > 10 && quantile_of(of_calmest, 0.5) > 1.5);
  }

  /// In each block.
  Eigen::ArrayXd deviations(const GridNoise& noise, int channel) const {
    return Eigen::ArrayXd::NullaryExpr(spectra_.count(), [&](Index k) {
      return noise.deviation(channel, spectra_.means(k, channel), noise.gain(sample_.centre(facts_.usable[k])));
    });
  }

  /// The meters that measure what a model leaves unexplained. They read one where it is right.
  std::vector<LevelMeter> relative_to(const GridNoise& noise) const {
    std::vector<LevelMeter> meters;
    meters.reserve(meters_.size());
    for (int c = 0; c < sample_.channels; ++c)
      meters.push_back(meters_[c].relative_to((deviations(noise, c) / spectra_.unit).square()));
    return meters;
  }

  double misfit(const GridNoise& noise) const {
    double sum = 0;
    for (const LevelMeter& meter : relative_to(noise)) sum += meter.misfit();
    return sum;
  }

  /// Constant Gaussian noise before the given distortion, and the share of the blocks that this explains.
  std::pair<GridNoise, double> with_distortion(GridNoise noise) const {
    noise.spectrum = noise_.spectrum;
    double explained = 0;
    for (int c = 0; c < sample_.channels; ++c) {
      const std::vector<Level> measured = levels_by_value(meters_[c]);
      std::vector<Level> ratios = measured;
      noise.curves.push_back({{0}, {usual_variance(measured) * spectra_.unit * spectra_.unit}});
      for (int iteration = 0; iteration < 8; ++iteration) {
        for (std::size_t k = 0; k < ratios.size(); ++k)
          ratios[k].variance =
              measured[k].variance * std::pow(spectra_.unit / noise.deviation(c, measured[k].mean, 1), 2);
        noise.curves[c].variances[0] *= usual_variance(ratios);
      }
      for (const Level& ratio : ratios)
        explained += ratio.variance > 0.7 && (ratio.variance < 1.4 || !ratio.is_trusted()) ? ratio.count : 0;
    }
    return {noise, explained / double(spectra_.means.size())};
  }

  /// Where there is no signal, a magnitude has Rayleigh's distribution, whose mean is 1.91 deviations. Low counts can
  /// have that ratio too, but they come in coarse steps, and their noise goes on growing with the signal.
  bool has_rayleigh_background() const {
    if ((sample_.channels > 1 && sample_.shape[2] == 1) || facts_.low < 0) return false;
    double count = 0, background = 0, when_bright = 0, brightest = 0;
    for (const Level& level : levels_by_value(meters_[0])) {
      const double deviation = std::sqrt(level.variance) * spectra_.unit;
      brightest = level.mean;
      // The middle levels may lie wholly on the edges between tissues, so the brightest is the one to compare.
      if (level.excess < 5) when_bright = deviation;
      if (!level.is_trusted()) continue;
      if (std::abs(level.mean / deviation - 1.91) > 0.2 || deviation < 2.5 * facts_.quantum) continue;
      count += level.count;
      background = std::max(background, deviation);
    }
    return count > 0.05 * double(spectra_.count()) && facts_.low < 0.15 * background &&
           when_bright < 2.1 * background && brightest > 3 * background;
  }

  void look_for_distortion() {
    constexpr double piled_up = 0.002;
    if (facts_.at_low > piled_up || facts_.at_high > piled_up) {
      const auto [clipped, explained] =
          with_distortion({.clipped_below = facts_.at_low > piled_up ? facts_.low : -HUGE_VAL,
                           .clipped_above = facts_.at_high > piled_up ? facts_.high : HUGE_VAL});
      // Where noise is finer than the steps, values pile up without being clipped.
      if (explained > 0.9 && clipped.curves[0](0) > 4 * facts_.quantum * facts_.quantum) {
        noise_ = clipped;
        return;
      }
    }
    if (has_rayleigh_background()) noise_ = with_distortion({.rician = true}).first;
  }

  GridNoise with_gain(GridNoise noise) const {
    // A distortion depends on the gain itself, so the fit is repeated.
    for (int iteration = 0; iteration < (noise.is_biased() ? 3 : 1); ++iteration) {
      std::vector<LevelMeter> meters;
      for (int c = 0; c < sample_.channels; ++c) {
        if (noise.curves[c](facts_.high) == 0) continue;
        const Eigen::ArrayXd gains = Eigen::ArrayXd::NullaryExpr(
            spectra_.count(), [&](Index k) { return noise.gain(sample_.centre(facts_.usable[k])); });
        meters.push_back(meters_[c].relative_to((deviations(noise, c) / (gains * spectra_.unit)).square()));
      }
      noise.gain = gain_over(sample_, facts_.usable, meters);
      if (noise.gain.values.empty()) break;
    }
    return noise;
  }

  /// Noise that varies from place to place looks as if it depended on the value, and the reverse. The better fit wins.
  void look_for_gain() {
    GridNoise flat = noise_;
    for (VarianceCurve& curve : flat.curves) curve = {{0}, {quantile_of(curve.variances, 0.5)}};
    const bool is_curved =
        std::ranges::any_of(noise_.curves, [](const VarianceCurve& curve) { return curve.means.size() > 1; });
    noise_ = with_gain(noise_);
    if (!is_curved || noise_.gain.values.empty()) return;
    if (flat = with_gain(flat); misfit(flat) < misfit(noise_)) noise_ = flat;
  }

  GridNoise finish() {
    double sum = 0;
    for (int c = 0; c < sample_.channels; ++c) {
      const Eigen::ArrayXd found =
          noise_.is_biased() ? deviations({.curves = noise_.curves, .gain = noise_.gain}, c) : deviations(noise_, c);
      if (c == 0 && noise_.is_biased() && !noise_.rician)
        noise_.share_after_clipping = deviations(noise_, c).matrix().norm() / found.matrix().norm();
      std::vector<double> all(found.begin(), found.end());
      // A background that is all but silent must not hide the noise of what lies on it.
      const double loud = quantile_of(all, 0.99);
      std::erase_if(all, [&](double each) { return each < loud / 50; });
      const double typical = quantile_of(all, 0.5);
      // Less than this is the rounding of a clean signal, to its steps or to floats.
      const std::vector<double> means(spectra_.means.col(c).begin(), spectra_.means.col(c).end());
      const double span = quantile_of(means, 0.9) - quantile_of(means, 0.1);
      const bool has_noise = typical > std::max(facts_.explains_ties ? 0 : 0.4 * facts_.quantum, 2e-6 * span);
      if (!has_noise) noise_.curves[c] = {};
      sum += std::pow(noise_.typical_of.emplace_back(has_noise ? typical : 0), 2);
    }
    noise_.typical = std::sqrt(sum / sample_.channels);
    return noise_;
  }

  const BlockSample& sample_;
  const ValueFacts& facts_;
  BlockSpectra spectra_;
  std::vector<LevelMeter> meters_;
  GridNoise noise_;
};

}  // namespace
}  // namespace noise_estimation

GridNoise estimate_grid_noise(const Slab& slab, const Signal& signal, const IndexRange& channels, NoiseModel model,
                              Index most_blocks) {
  using namespace noise_estimation;
  BlockSample sample(slab, signal, channels, most_blocks);
  const ValueFacts facts = examine_values(sample);
  const auto whole = std::ranges::count_if(facts.known, [](float share) { return share >= float(least_known); });
  const auto touched = std::ranges::count_if(facts.known, [](float share) { return share > 0; });
  GridNoise noise = white_noise(sample.channels, 0);
  if (whole < 24 || 20 * whole < touched || sample.length() < 32) {
    // The grid is tiny, or its values are scattered among holes.
    for (int c = 0; c < sample.channels; ++c) {
      const double roughness = median_roughness(slab, signal, channels.begin + c);
      // A mask or a few labels have steps that are as large as their range.
      const double deviation = 4 * facts.quantum > facts.high - facts.low && roughness < facts.quantum ? 0 : roughness;
      noise.curves[c].variances[0] = deviation * deviation;
      noise.typical_of[c] = deviation;
      noise.typical = std::hypot(noise.typical, deviation / std::sqrt(sample.channels));
    }
  } else if (facts.usable.size() >= 12) {
    noise = Estimator(sample, facts).run(model);
  }
  noise.rician = noise.rician || model == NoiseModel::rician;
  noise.explains_ties = facts.explains_ties;
  noise.quantum = facts.quantum;
  if (facts.has_impulses) noise.impulses = {facts.low, facts.high};
  return noise;
}

std::vector<GridNoise> noise_of_channels(const Slab& slab, const Signal& signal, NoiseModel model) {
  if (signal.cols() <= most_joint_channels) return {estimate_grid_noise(slab, signal, {0, signal.cols()}, model)};
  const Index blocks = std::max<Index>(40'000 / signal.cols(), 500);
  std::vector<GridNoise> noises;
  for (Index c = 0; c < signal.cols(); ++c)
    noises.push_back(estimate_grid_noise(slab, signal, {c, c + 1}, model, blocks));
  return noises;
}

}  // namespace selvage::detail
