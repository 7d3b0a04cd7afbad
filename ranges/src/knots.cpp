#include <selvage/detail/knots.hpp>

#include <fmt/format.h>
#include <cmath>
#include <limits>
#include <set>
#include <utility>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/quantile.hpp>

#include "sigma.hpp"

namespace selvage::detail {
namespace {

constexpr int most_knots = 4096;
/// Up to this many, knots cover the whole span; it is not worth looking for gaps.
constexpr int few_knots = 32;
constexpr double most_cells = 65536;

/// In sigmas. At half this distance the kernel is already zero as a float.
constexpr double compressed_gap = 32;

double checked_sigma(const Knots::Options& options) {
  if (options.count != 0 && (options.count < 2 || options.count > most_knots)) {
    throw InputError(fmt::format("an interval takes from 2 to {} samples, not {}", most_knots, options.count));
  }
  return positive_sigma(options.sigma);
}

double knots_needed(double low, double high, const Knots::Options& options) {
  return options.multiple_of * std::ceil(((high - low) / (options.spacing * options.sigma) + 1) / options.multiple_of);
}

std::vector<double> even_knots(double low, double high, const Knots::Options& options) {
  if (low == high) return {low};
  const double count = options.count != 0 ? options.count : std::max(2.0, knots_needed(low, high, options));
  if (!(count <= most_knots && std::isfinite(high - low))) refuse_small_sigma(options.sigma, most_knots);
  const Eigen::ArrayXd knots = Eigen::ArrayXd::LinSpaced(Index(count), low, high);
  return {knots.begin(), knots.end()};
}

/// The points of a uniform lattice that lie within two steps of some value, which is as far as mean shift moves from
/// the values. The lattice passes through the lowest value, so that shifting the values shifts the knots.
std::vector<double> knots_near(const Signal& values, Index channel, double low, const Knots::Options& options,
                               MPI_Comm parts) {
  const double spacing = options.spacing * options.sigma, inverse = 1 / spacing;
  // Where a double cannot resolve the lattice, a value is its own knot.
  const auto resolved = [&](double value) { return std::abs(value) < 1e13 * spacing; };
  const double phase = resolved(low) ? std::remainder(low, spacing) : 0;
  std::set<double> cells;
  // A direct-mapped cache, which spares most insertions into the set.
  std::vector<std::int64_t> seen(most_knots, std::numeric_limits<std::int64_t>::max());
  for (Index x = 0; x < values.rows() && cells.size() <= most_knots; ++x) {
    const double value = values(x, channel), place = (value - phase) * inverse;
    if (resolved(value) && std::isfinite(place)) {
      const std::int64_t cell = std::int64_t(place) - (place < 0 ? 1 : 0);
      if (std::exchange(seen[std::uint64_t(cell) % most_knots], cell) != cell) cells.insert(double(cell) * spacing);
    } else if (std::isfinite(value)) {
      cells.insert(value);
    }
  }
  Signal occupied(cells.size(), 1);
  std::copy(cells.begin(), cells.end(), occupied.data());
  occupied = all_gather(occupied, parts);

  std::set<double> knots;
  for (const double cell : occupied.col(0)) {
    for (int k = -1; k <= 2; ++k)
      knots.insert(resolved(cell) ? (std::round(cell / spacing) + k) * spacing + phase : cell);
  }
  if (knots.empty() || knots.size() > most_knots) refuse_small_sigma(options.sigma, most_knots);
  return {knots.begin(), knots.end()};
}

}  // namespace

Knots::Knots(double low, double high, const Options& options) : sigma_(checked_sigma(options)) {
  if (!(low <= high && std::isfinite(high - low))) throw InputError(fmt::format("[{}, {}] is no interval", low, high));
  values_ = even_knots(low, high, options);
  index((high - low) / std::max(size() - 1, 1));
}

Knots::Knots(const Signal& values, Index channel, const Options& options, MPI_Comm parts)
    : sigma_(checked_sigma(options)) {
  const auto [low, high] = finite_bounds(values, channel, parts);
  if (options.count != 0 || knots_needed(low, high, options) <= few_knots) {
    values_ = even_knots(low, high, options);
    index((high - low) / std::max(size() - 1, 1));
  } else {
    values_ = knots_near(values, channel, low, options, parts);
    index(options.spacing * sigma_);
    find_clusters();
  }
}

void Knots::index(double cell_width) {
  for (int k = 0; k < size(); ++k)
    inverse_gaps_.push_back(k + 1 < size() && values_[k + 1] > values_[k] ? 1 / (values_[k + 1] - values_[k]) : 0);
  first_ = values_[0];
  step_ = size() > 1 ? 1 : 0;
  const double cells = std::round((values_.back() - values_[0]) / cell_width);
  if (!(cells >= 1 && cells <= most_cells && std::abs(values_[0]) < 1e9 * cell_width)) return;
  for (int cell = 0; cell < cells; ++cell) left_of_cell_.push_back(search(values_[0] + (cell + 0.5) * cell_width));
  cells_per_unit_ = 1 / cell_width;
  last_cell_ = cells - 1;
  even_ = cells == size() - 1;
}

Eigen::ArrayXd Knots::measures() const {
  if (size() == 1) return Eigen::ArrayXd::Ones(1);
  const Eigen::ArrayXd gaps =
      Eigen::ArrayXd::Map(&values_[1], size() - 1) - Eigen::ArrayXd::Map(values_.data(), size() - 1);
  Eigen::ArrayXd result = Eigen::ArrayXd::Constant(size(), gaps.minCoeff());
  result[0] = result[size() - 1] /= 2;
  return result;
}

int Knots::search(double value) const {
  if (size() == 1) return 0;
  return static_cast<int>(std::upper_bound(values_.begin() + 1, values_.end() - 1, value) - values_.begin()) - 1;
}

void Knots::find_clusters() {
  for (const double knot : values_) {
    if (clusters_.empty()) clusters_.push_back({knot, knot, 0});
    const Cluster last = clusters_.back();
    if (knot - last.high > compressed_gap * sigma_)
      clusters_.push_back({knot, knot, last.place + (last.high - last.low) + compressed_gap * sigma_});
    clusters_.back().high = knot;
  }
  if (clusters_.size() == 1) clusters_.clear();
}

double Knots::compress(double value) const {
  auto nearest =
      std::partition_point(clusters_.begin(), clusters_.end() - 1, [&](const Cluster& s) { return s.high < value; });
  if (nearest != clusters_.begin() && value - nearest[-1].high < nearest->low - value) --nearest;
  const double reach = 0.45 * compressed_gap * sigma_;
  return nearest->place + std::clamp(value - nearest->low, -reach, nearest->high - nearest->low + reach);
}

double Knots::expand(double place) const {
  const auto reached = [&](const Cluster& s) { return s.place - compressed_gap * sigma_ / 2 <= place; };
  const Cluster& cluster = std::partition_point(clusters_.begin() + 1, clusters_.end(), reached)[-1];
  return cluster.low + (place - cluster.place);
}

}  // namespace selvage::detail
