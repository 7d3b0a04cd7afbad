#include <selvage/detail/grid_noise.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace selvage::detail {
namespace {

/// What becomes of a clean value with Gaussian noise of unit variance, in a magnitude or when clipped at zero.
class Distortion {
 public:
  struct Moments {
    double clean, deviation;
  };

  /// `moments` gives the first two of the result, for a clean value from zero on.
  template <class Function>
  explicit Distortion(const Function& moments) : least_(moments(0.0)[0]) {
    for (int k = 0; k < steps; ++k) {
      double low = 0, high = 2 * reach;
      while (high - low > 1e-6) (moments((low + high) / 2)[0] < least_ + k * step ? low : high) = (low + high) / 2;
      const auto [mean, square] = moments(low);
      table_[k] = {low, std::sqrt(square - mean * mean)};
    }
  }

  /// For a result whose expectation is `mean`. Nothing if that is so far from zero that the table ends.
  std::optional<Moments> at(double mean) const {
    const double place = std::max(mean - least_, 0.0) / step;
    if (!(place < steps - 1)) return {};
    const auto k = int(place);
    return Moments{std::lerp(table_[k].clean, table_[k + 1].clean, place - k),
                   std::lerp(table_[k].deviation, table_[k + 1].deviation, place - k)};
  }

 private:
  static constexpr int steps = 256;
  static constexpr double reach = 6, step = reach / steps;
  double least_;
  std::array<Moments, steps> table_{};
};

Distortion::Moments rician_moments(double mean) {
  static const Distortion distortion([](double clean) {
    const double q = clean * clean / 4;
    const double laguerre = std::exp(-q) * ((1 + 2 * q) * std::cyl_bessel_i(0, q) + 2 * q * std::cyl_bessel_i(1, q));
    return std::array{std::sqrt(std::numbers::pi / 2) * laguerre, clean * clean + 2};
  });
  Distortion::Moments found = distortion.at(mean).value_or(Distortion::Moments{mean - 0.5 / mean, 1});
  // The mean hardly rises with a weak signal, so the least error in it would raise an empty background.
  found.clean *= std::pow(std::min(found.clean, 1.0), 2);
  return found;
}

Distortion::Moments clipped_moments(double mean) {
  static const Distortion distortion([](double clean) {
    const double above = std::erfc(-clean / std::numbers::sqrt2) / 2;
    const double density = std::exp(-clean * clean / 2) / std::sqrt(2 * std::numbers::pi);
    return std::array{clean * above + density, (clean * clean + 1) * above + clean * density};
  });
  return distortion.at(mean).value_or(Distortion::Moments{mean, 1});
}

/// In the file's units, where the Gaussian noise has the deviation `sigma`.
Distortion::Moments moments_of(const GridNoise& noise, double mean, double sigma) {
  if (!noise.is_biased() || !(sigma > 0)) return {mean, sigma};
  const bool upper = !noise.rician && noise.clipped_above - mean < mean - noise.clipped_below;
  const double zero = noise.rician ? 0
                      : upper      ? noise.clipped_above
                                   : noise.clipped_below,
               unit = upper ? -sigma : sigma;
  const auto [clean, deviation] = (noise.rician ? rician_moments : clipped_moments)((mean - zero) / unit);
  return {zero + unit * clean, sigma * deviation};
}

}  // namespace

double VarianceCurve::operator()(double mean) const {
  if (means.size() < 2) return means.empty() ? 0 : variances[0];
  const auto along = [&](std::size_t a, std::size_t b) {
    return variances[a] + (variances[b] - variances[a]) * (mean - means[a]) / (means[b] - means[a]);
  };
  // Two knots at an end may be close, so the slope beyond them is that of the whole.
  if (mean >= means.back()) return std::max(along(0, means.size() - 1), variances.back());
  if (!(mean > means[0])) return std::clamp(along(0, 1), variances[0] / 4, variances[0]);
  const auto next = std::size_t(std::ranges::upper_bound(means, mean) - means.begin());
  return along(next - 1, next);
}

double GainField::operator()(const std::array<double, 3>& place) const {
  if (values.empty()) return 1;
  std::array<int, 3> low{};
  std::array<double, 3> share{};
  for (int axis = 0; axis < 3; ++axis) {
    const double at = std::clamp((place[axis] - first[axis]) / spacing[axis], 0.0, cells[axis] - 1.0);
    low[axis] = int(at);
    share[axis] = at - low[axis];
  }
  double sum = 0;
  for (int corner = 0; corner < (cells[2] > 1 ? 8 : 4); ++corner) {
    int cell = 0;
    double weight = 1;
    for (int axis = 2; axis >= 0; --axis) {
      const int up = corner >> axis & 1;
      cell = cell * cells[axis] + std::min(low[axis] + up, cells[axis] - 1);
      weight *= up == 1 ? share[axis] : 1 - share[axis];
    }
    sum += weight * values[cell];
  }
  return sum;
}

double GridNoise::deviation(int channel, double mean, double gain_there) const {
  return moments_of(*this, mean, gain_there * std::sqrt(curves[channel](mean))).deviation;
}

double GridNoise::unbiased(int channel, double mean, double gain_there) const {
  return moments_of(*this, mean, gain_there * std::sqrt(curves[channel](mean))).clean;
}

void GridNoise::scale(double factor) {
  typical *= factor;
  for (double& each : typical_of) each *= factor;
  for (VarianceCurve& curve : curves) {
    for (double& variance : curve.variances) variance *= factor * factor;
  }
}

std::vector<std::string> GridNoise::kinds() const {
  const bool curved = std::ranges::any_of(curves, [](const VarianceCurve& curve) { return curve.means.size() > 1; });
  std::vector<std::string> found;
  for (const auto& [holds, name] : {std::pair(stepped, "in steps"),
                                    {rician, "Rician"},
                                    {!spectrum.is_white() && !stepped, "correlated"},
                                    {curved, "dependent on the value"},
                                    {!gain.values.empty(), "varying from place to place"},
                                    {is_biased() && !rician, "clipped"}}) {
    if (holds) found.emplace_back(name);
  }
  if (found.empty()) found.emplace_back("white");
  return found;
}

GridNoise white_noise(int channels, double deviation) {
  GridNoise noise;
  noise.curves.assign(channels, {{0}, {deviation * deviation}});
  noise.typical = deviation;
  noise.typical_of.assign(channels, deviation);
  return noise;
}

}  // namespace selvage::detail
