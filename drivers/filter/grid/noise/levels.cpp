#include "levels.hpp"

#include <algorithm>
#include <cmath>

#include <selvage/detail/range_view.hpp>

namespace selvage::detail::noise_estimation {
namespace {

/// Whether a level is more than chance and a little texture away from a variance.
bool differs(const Level& level, double variance) {
  return std::abs(std::log(level.variance / variance)) > 0.12 + 2.5 * level.error;
}

/// Adds a knot, unless its mean is no greater than the last one's.
void append(VarianceCurve& curve, double mean, double variance) {
  if (!curve.means.empty() && mean <= curve.means.back()) return;
  curve.means.push_back(mean);
  curve.variances.push_back(variance);
}

/// Gives each NaN the geometric mean of its neighbours, from the known values outward. There must be one.
void spread_into_gaps(const std::array<int, 3>& cells, std::vector<double>& values) {
  while (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) {
    const std::vector<double> before = values;
    for (int cell = 0; cell < std::ssize(values); ++cell) {
      double sum = 0, count = 0;
      for (int axis = 0, stride = 1; axis < 3 && std::isnan(before[cell]); stride *= cells[axis++]) {
        for (const int step : {-1, 1}) {
          const int place = cell / stride % cells[axis] + step;
          if (place < 0 || place >= cells[axis] || std::isnan(before[cell + step * stride])) continue;
          sum += std::log(before[cell + step * stride]);
          ++count;
        }
      }
      if (count > 0) values[cell] = std::exp(sum / count);
    }
  }
}

/// Their mean, as one level of them all.
Level over_channels(std::span<const LevelMeter> meters, std::span<const Index> blocks) {
  Level sum{.count = double(blocks.size())};
  const auto count = double(meters.size());
  for (const LevelMeter& meter : meters) {
    const Level level = meter.measure(blocks, 0.4);
    sum.variance += level.variance / count;
    sum.excess += level.excess / count;
    sum.error += level.error / (count * std::sqrt(count));
  }
  // A patch of fine texture is often nearly white, so a cell must pass a stricter test than a bin does.
  if (sum.excess > 1.6 || sum.excess < 0.65) sum.spread = HUGE_VAL;
  return sum;
}

}  // namespace

std::vector<Level> levels_by_value(const LevelMeter& meter, double share) {
  std::vector<Level> levels;
  for (const std::vector<Index>& blocks : bins_by_value(meter.means)) levels.push_back(meter.measure(blocks, share));
  return levels;
}

double usual_variance(std::span<const Level> levels) {
  std::vector<Level> trusted;
  std::ranges::copy_if(levels, std::back_inserter(trusted), &Level::is_trusted);
  if (trusted.empty()) return std::ranges::min(levels, {}, &Level::variance).variance;
  // The weighted median, and then the mean of those near it. Texture raises a level, so those with less count more.
  const auto weight = [](const Level& level) { return level.count / std::pow(std::max(level.excess, 1.0), 4); };
  std::ranges::sort(trusted, {}, &Level::variance);
  double rest = 0, median = 0, sum = 0, total = 0;
  for (const Level& level : trusted) rest += weight(level) / 2;
  for (const Level& level : trusted) {
    if (rest > 0) median = level.variance;
    rest -= weight(level);
  }
  for (const Level& level : trusted) {
    if (differs(level, median)) continue;
    sum += weight(level) * level.variance;
    total += weight(level);
  }
  return sum / total;
}

VarianceCurve curve_through(std::span<const Level> levels) {
  const double usual = usual_variance(levels);
  VarianceCurve trusted, curve;
  for (const Level& level : levels) {
    if (level.is_trusted()) append(trusted, level.mean, level.variance);
  }
  const auto tells = [&](const Level& level) {
    return differs(level, usual) && (level.is_trusted() || 2 * level.variance < usual);
  };
  if (std::ranges::none_of(levels, tells)) return {{0}, {usual}};
  // Among sharp edges all blocks are alike, and can pass for correlated noise. So its rise has a limit.
  for (const Level& level : levels)
    append(curve, level.mean,
           std::min(level.variance, !level.is_trusted() ? trusted(level.mean)
                                    : level.spread > 0  ? 5 * usual
                                                        : HUGE_VAL));
  return curve;
}

VarianceCurve line_through(std::span<const Level> levels) {
  VarianceCurve curve = curve_through(levels);
  if (curve.means.size() < 2) return curve;
  // Least squares of the relative errors.
  const auto means = Eigen::ArrayXd::Map(curve.means.data(), std::ssize(curve.means));
  const auto variances = Eigen::ArrayXd::Map(curve.variances.data(), means.size());
  const Eigen::ArrayXd weights = variances.inverse().square() / variances.inverse().square().sum();
  const double centre = (weights * means).sum(), height = (weights * variances).sum();
  const double slope = (weights * (means - centre) * variances).sum() / (weights * (means - centre).square()).sum();
  if (!(slope > 0)) return {{0}, {usual_variance(levels)}};
  const auto at = [&](double mean) { return std::max(height + slope * (mean - centre), variances.minCoeff()); };
  return {{curve.means.front(), curve.means.back()}, {at(curve.means.front()), at(curve.means.back())}};
}

GainField gain_over(const BlockSample& sample, std::span<const Index> blocks, std::span<const LevelMeter> meters) {
  GainField gain;
  const int side = sample.lattice[2] > 1 ? 4 : 8;
  for (int axis = 0; axis < 3; ++axis) {
    gain.cells[axis] = std::max(sample.lattice[axis] / side, 1);
    const double blocks_in_cell = double(sample.lattice[axis]) / gain.cells[axis];
    gain.first[axis] = sample.centre_along(axis, (blocks_in_cell - 1) / 2);
    gain.spacing[axis] = blocks_in_cell * sample.spacing[axis];
  }
  std::vector<std::vector<Index>> members(std::size_t(gain.cells[0]) * gain.cells[1] * gain.cells[2]);
  for (Index k = 0; k < std::ssize(blocks); ++k) {
    const std::array<int, 3> place = sample.lattice_place(blocks[k]);
    int cell = 0;
    for (int axis = 2; axis >= 0; --axis)
      cell = cell * gain.cells[axis] + place[axis] * gain.cells[axis] / sample.lattice[axis];
    members[cell].push_back(k);
  }
  std::vector<Level> levels(members.size()), measured;
  for (std::size_t cell = 0; cell < members.size(); ++cell) {
    if (members[cell].size() >= 20) measured.push_back(levels[cell] = over_channels(meters, members[cell]));
  }
  if (std::ranges::none_of(measured, &Level::is_trusted)) return {};
  const double usual = usual_variance(measured);
  const auto unusual = std::ranges::count_if(measured, [&](const Level& level) {
    return differs(level, usual) && (level.is_trusted() || 2 * level.variance < usual);
  });
  if (unusual < 2 || 16 * unusual < std::ssize(measured)) return {};

  for (const Level& level : levels)
    gain.values.push_back(level.count > 0 && level.is_trusted() ? level.variance : missing);
  spread_into_gaps(gain.cells, gain.values);
  for (std::size_t cell = 0; cell < levels.size(); ++cell)
    gain.values[cell] =
        std::sqrt(std::min(gain.values[cell], levels[cell].count > 0 ? levels[cell].variance : HUGE_VAL));
  return gain;
}

}  // namespace selvage::detail::noise_estimation
