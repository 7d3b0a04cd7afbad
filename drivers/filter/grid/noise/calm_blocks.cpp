#include "calm_blocks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace selvage::detail::noise_estimation {
namespace {

Eigen::ArrayXf in_half(const BlockSpectra& spectra, int half) {
  return (spectra.halves == float(half) && spectra.radii > 0).cast<float>();
}

}  // namespace

std::vector<std::vector<Index>> bins_by_value(const Eigen::ArrayXd& means) {
  std::vector<Index> order(means.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index k) { return std::pair(means[k], k); });
  const Index fewest = std::clamp<Index>(means.size() / 12, 16, 60);
  const Index most = std::max(means.size() / 8, 4 * fewest);
  const double widest = (means[order[order.size() * 199 / 200]] - means[order[order.size() / 200]]) / 10;
  std::vector<std::vector<Index>> bins(1);
  for (Index k = 0; k < means.size(); ++k) {
    const std::vector<Index>& last = bins.back();
    const bool is_full =
        std::ssize(last) >= most || (std::ssize(last) >= fewest && means[order[k]] - means[last[0]] > widest);
    if (is_full && means.size() - k >= fewest) bins.emplace_back();
    bins.back().push_back(order[k]);
  }
  return bins;
}

std::vector<Index> least_of(std::span<const Index> blocks, const Eigen::ArrayXf& keys, double share) {
  std::vector<Index> some(blocks.begin(), blocks.end());
  const Index count = std::min(std::max<Index>(Index(share * double(some.size())), 12), std::ssize(some));
  std::ranges::nth_element(some, some.begin() + count - 1, {}, [&](Index k) { return std::pair(keys[k], k); });
  some.resize(count);
  return some;
}

Eigen::ArrayXf activity(const BlockSpectra& spectra, const Eigen::ArrayXXf& squares, int half) {
  return squares.matrix().transpose() * (in_half(spectra, half) / spectra.radii.max(1)).matrix();
}

LevelMeter::LevelMeter(const BlockSpectra& spectra, int channel, const Eigen::ArrayXd& power, bool white,
                       double overlap)
    : means(spectra.means.col(channel)), white_(white), overlap_(overlap) {
  const Eigen::ArrayXXf squares = spectra.coefficients[channel].square();
  // White noise is measured where a picture has least. Correlated noise has little there itself.
  const Eigen::ArrayXf counted = (spectra.radii > 0).cast<float>(), expected = power.cast<float>();
  const Eigen::ArrayXf high = (spectra.radii >= (white ? 5.5F : 3)).cast<float>();
  const Eigen::ArrayXf low = counted * (spectra.radii < (white ? 4.0F : 3)).cast<float>();
  degrees_of_freedom_ = std::pow((high * expected).sum(), 2) / (high * expected.square()).sum();
  for (const int half : {0, 1}) {
    const auto band = [&](const Eigen::ArrayXf& in_band) -> Eigen::ArrayXf {
      const Eigen::VectorXf weights = in_band * in_half(spectra, half) / std::max((in_band * expected).sum(), 1e-20F);
      return squares.matrix().transpose() * weights;
    };
    activity_[half] = activity(spectra, squares, half);
    low_[half] = band(low);
    high_[half] = band(high);
  }
}

LevelMeter LevelMeter::relative_to(const Eigen::ArrayXd& variances) const {
  LevelMeter other = *this;
  const Eigen::ArrayXf factors = variances.max(1e-8).inverse().cast<float>();
  for (const int half : {0, 1}) {
    for (auto* energies : {&other.activity_, &other.low_, &other.high_}) (*energies)[half] *= factors;
  }
  return other;
}

Level LevelMeter::measure(std::span<const Index> blocks, double share) const {
  Level level{.count = double(blocks.size())};
  double low = 0, high = 0, chosen = 0;
  for (const int half : {0, 1}) {
    const std::vector<Index> calm = least_of(blocks, activity_[1 - half], share);
    const Eigen::ArrayXd energies = high_[half](calm).cast<double>().max(1e-30);
    chosen = double(calm.size());
    level.mean += means(calm).mean() / 2;
    low += low_[half](calm).cast<double>().mean();
    high += energies.mean();
    // For a chi-squared variable, the logarithm of the mean less the mean logarithm is one over its degrees of freedom.
    if (!white_) level.spread += (std::log(energies.mean()) - energies.log().mean()) * degrees_of_freedom_ / 4;
  }
  // The power of a picture falls steeply with frequency, so only this much of its excess is in the high band too.
  constexpr double leak = 0.025;
  level.variance = std::max(high - leak * std::max(low - high, 0.0), high / 2);
  // Fine stripes have power at high frequencies alone.
  if (low > 0) level.variance = std::min(level.variance, 1.6 * low);
  level.excess = low / high;
  // The chosen blocks overlap less than all do.
  level.error = std::sqrt(2 * std::sqrt(overlap_) / (chosen * degrees_of_freedom_));
  return level;
}

double LevelMeter::misfit() const {
  const Eigen::ArrayXf high = high_[0] + high_[1];
  const Eigen::ArrayXf counted = (low_[0] + low_[1] < 2 * high).cast<float>();
  return (counted * high.max(1e-6F).log().square().min(2)).sum() / std::max(counted.sum(), 1.0F);
}

}  // namespace selvage::detail::noise_estimation
