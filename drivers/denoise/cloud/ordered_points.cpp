#include "ordered_points.hpp"

#include <utility>

#include <selvage/detail/quantile.hpp>
#include <selvage/detail/scrambled.hpp>

#include "spatial_order.hpp"

namespace selvage::detail::cloud_denoising {
namespace {

std::uint64_t position_hash(const Points& points, Index row) {
  std::uint64_t hash = 0;
  // Adding zero turns −0 into 0.
  for (const double coordinate : points.row(row))
    hash = scrambled(hash + std::bit_cast<std::uint64_t>(coordinate + 0.0));
  return hash;
}

/// Keeps the first of each set of equal points, which a hash table finds. Returns where each row's point now is.
std::vector<int> merge_equal_points(Points& points) {
  std::vector<int> table(std::bit_ceil(std::size_t(points.rows()) * 3 / 2 + 1), -1), kept_as(points.rows());
  // Hashing first lets the table's cache misses overlap.
  for (Index r = 0; r < points.rows(); ++r) kept_as[r] = int(position_hash(points, r) & (table.size() - 1));
  int kept = 0;
  for (Index r = 0; r < points.rows(); ++r) {
    std::size_t slot = std::uint32_t(kept_as[r]);
    while (table[slot &= table.size() - 1] >= 0 && points.row(table[slot]) != points.row(r)) ++slot;
    if (table[slot] < 0) points.row(table[slot] = kept++) = points.row(r).array() + 0.0;
    kept_as[r] = table[slot];
  }
  points.conservativeResize(kept, 3);
  return kept_as;
}

std::vector<Index> numbers_at(std::span<const int> places, std::span<const Index> numbers, int threads) {
  std::vector<Index> result(places.size());
  for_each_index(std::ssize(places), threads, [&](Index k) { result[k] = numbers[places[k]]; });
  return result;
}

/// As sort_spatially, for points that may repeat.
std::vector<Index> merge_and_sort(Points& points, const Ranks& ranks) {
  const std::vector<int> kept_as = merge_equal_points(points);
  if (ranks.size() == 1) return numbers_at(kept_as, sort_spatially(points, ranks), ranks.threads());
  // Equal points of different ranks meet on the rank that their hash names.
  std::vector<int> meeting(points.rows());
  for (Index r = 0; r < points.rows(); ++r) meeting[r] = int((position_hash(points, r) >> 32) % ranks.size());
  const Redistribution by_hash(std::exchange(meeting, {}), ranks.all());
  points = by_hash.forward(points);
  const std::vector<int> met_as = merge_equal_points(points);
  std::vector<Index> numbers = sort_spatially(points, ranks);
  numbers = numbers_at(met_as, numbers, ranks.threads());
  numbers = by_hash.backward(numbers);
  return numbers_at(kept_as, numbers, ranks.threads());
}

}  // namespace

OrderedPoints::OrderedPoints(const Points& cloud, std::span<const int> rows, const Ranks& ranks)
    : points(cloud(rows, Eigen::all)), point_of(merge_and_sort(points, ranks)), layout(points.rows(), ranks) {
  const Index count = layout.total(), first = layout.own.begin;
  if (count == 0) return;
  // A share begins at an even number, so no pair is divided.
  std::vector<double> own_steps;
  for (Index p = 1; p < count; p += 2 * (count / 2000) + 2) {
    if (layout.owns(p))
      own_steps.push_back((points.row(p - first) - points.row(p - first - 1)).lpNorm<Eigen::Infinity>());
  }
  const Signal steps = all_gather(Eigen::ArrayXd::Map(own_steps.data(), std::ssize(own_steps)), ranks.all());
  if (steps.rows() > 0) unit = std::max(quantile_of<Eigen::ArrayXd>(steps.col(0), 0.5), 1e-40);
  centre = CloudLookup(layout, std::array{count / 2}).rows(points);
  for_each_index(points.rows(), ranks.threads(), [&](Index p) { points.row(p) = (points.row(p) - centre) / unit; });
}

}  // namespace selvage::detail::cloud_denoising
