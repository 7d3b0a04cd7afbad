#include <selvage/interval.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <limits>
#include <set>

#include <selvage/detail/collectives.hpp>
#include <selvage/error.hpp>

namespace selvage {
namespace {

constexpr int most_knots = 4096;
/// Up to this many, samples cover the whole span; it is not worth looking for gaps.
constexpr int few_knots = 32;
/// In sigmas. Straight lines between samples this far apart miss the kernel by at most 3% of its peak.
constexpr double knot_spacing = 0.5;

/// In sigmas. The kernel is zero, as a float, over half of this.
constexpr double closed_gap = 32;

double checked_sigma(const IntervalOptions& options) {
  if (!(options.sigma > 0 && std::isfinite(options.sigma))) {
    throw InputError(fmt::format("the range's sigma is {}, but must be positive", options.sigma));
  }
  if (options.samples != 0 && (options.samples < 2 || options.samples > most_knots)) {
    throw InputError(fmt::format("an interval takes from 2 to {} samples, not {}", most_knots, options.samples));
  }
  return options.sigma;
}

[[noreturn]] void refuse_sigma(double sigma) {
  throw InputError(fmt::format("a range sigma of {:.3g} needs over {} samples for these values: use a larger one",
                               sigma, most_knots));
}

/// Eight samples fill a panel with their numerators and denominators, so fewer would be no faster.
double knots_needed(double low, double high, double sigma) {
  return 8 * std::ceil(((high - low) / (knot_spacing * sigma) + 1) / 8);
}

Signal even_knots(double low, double high, const IntervalOptions& options) {
  if (low == high) return Signal::Constant(1, 1, low);
  const double count = options.samples != 0 ? options.samples : knots_needed(low, high, options.sigma);
  if (!(count <= most_knots)) refuse_sigma(options.sigma);
  return Eigen::ArrayXd::LinSpaced(Index(count), low, high);
}

/// The points of a lattice that lie within about a sigma of some value: as far as mean shift strays from them.
Signal knots_near(const Signal& values, double sigma, const std::optional<Ranks>& ranks) {
  const double spacing = knot_spacing * sigma;
  // Where a double cannot resolve the lattice, a value is its own sample.
  const auto resolved = [&](double value) { return std::abs(value) < 1e13 * spacing; };
  std::set<double> cells;
  for (Index x = 0; x < values.rows() && cells.size() <= most_knots; ++x) {
    const double value = values(x, 0);
    if (std::isfinite(value)) cells.insert(resolved(value) ? std::floor(value / spacing) * spacing : value);
  }
  Signal occupied(cells.size(), 1);
  std::copy(cells.begin(), cells.end(), occupied.data());
  if (ranks) occupied = detail::concatenate(occupied, ranks->across_parts());

  std::set<double> knots;
  for (const double cell : occupied.col(0)) {
    for (int k = -1; k <= 2; ++k) knots.insert(resolved(cell) ? (std::round(cell / spacing) + k) * spacing : cell);
  }
  if (knots.empty() || knots.size() > most_knots) refuse_sigma(sigma);
  Signal samples(knots.size(), 1);
  std::copy(knots.begin(), knots.end(), samples.data());
  return samples;
}

}  // namespace

Interval::Interval(double low, double high, const IntervalOptions& options) : sigma_(checked_sigma(options)) {
  if (!(low <= high && std::isfinite(high - low))) throw InputError(fmt::format("[{}, {}] is no interval", low, high));
  samples_ = even_knots(low, high, options);
}

Interval::Interval(const Signal& values, const IntervalOptions& options, const std::optional<Ranks>& ranks)
    : sigma_(checked_sigma(options)) {
  if (values.cols() != 1) throw InputError(fmt::format("an interval holds one channel, not {}", values.cols()));
  double low = std::numeric_limits<double>::infinity(), high = -low;
  for (const double value : values.col(0)) {
    if (!std::isfinite(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  if (ranks) {
    low = detail::reduced(low, MPI_MIN, ranks->across_parts());
    high = detail::reduced(high, MPI_MAX, ranks->across_parts());
  }
  if (low > high) low = high = 0;
  const bool even = options.samples != 0 || knots_needed(low, high, sigma_) <= few_knots;
  samples_ = even ? even_knots(low, high, options) : knots_near(values, sigma_, ranks);
  if (!even) find_stretches();
}

void Interval::find_stretches() {
  for (const double knot : samples_.col(0)) {
    if (stretches_.empty()) stretches_.push_back({knot, knot, 0});
    const Stretch last = stretches_.back();
    if (knot - last.high > closed_gap * sigma_)
      stretches_.push_back({knot, knot, last.place + (last.high - last.low) + closed_gap * sigma_});
    stretches_.back().high = knot;
  }
  if (stretches_.size() == 1) stretches_.clear();
}

double Interval::closed_up(double value) const {
  if (stretches_.empty()) return value;
  auto nearest =
      std::partition_point(stretches_.begin(), stretches_.end() - 1, [&](const Stretch& s) { return s.high < value; });
  if (nearest != stretches_.begin() && value - nearest[-1].high < nearest->low - value) --nearest;
  const double reach = 0.45 * closed_gap * sigma_;
  return nearest->place + std::clamp(value - nearest->low, -reach, nearest->high - nearest->low + reach);
}

void Interval::lift(Value value, std::span<double> out) const {
  std::transform(value.begin(), value.end(), out.begin(), [&](double v) { return closed_up(v); });
}

void Interval::project(Value mean, std::span<double> out) const {
  std::transform(mean.begin(), mean.end(), out.begin(), [&](double place) {
    if (stretches_.empty()) return place;
    const auto reached = [&](const Stretch& s) { return s.place - closed_gap * sigma_ / 2 <= place; };
    const Stretch& stretch = std::partition_point(stretches_.begin() + 1, stretches_.end(), reached)[-1];
    return stretch.low + (place - stretch.place);
  });
}

void Interval::partition(Value q, std::vector<SampleWeight>& weights) const {
  const double* knots = samples_.data();
  const auto count = static_cast<int>(samples_.rows());
  const auto right = static_cast<int>(std::upper_bound(knots, knots + count, q[0]) - knots);
  if (right == 0 || right == count) {
    weights.push_back({right == 0 ? 0 : count - 1, 1});
    return;
  }
  const double along = (q[0] - knots[right - 1]) / (knots[right] - knots[right - 1]);
  weights.push_back({right - 1, 1 - along});
  weights.push_back({right, along});
}

}  // namespace selvage
