#include "noisy_regions.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace selvage::detail {
namespace {

/// A region is a connected set of elements whose probability is over `possible`. Those over `certain` count for it.
constexpr double possible = 0.3, certain = 0.9;
/// An input is mostly noisy if this share of its elements is certain, and there are this many.
constexpr double noisy_share = 0.5, min_noisy_count = 30;
/// The share of a region that must then be certain. In any other input, the share that must be plausible too.
constexpr double usual_share = 0.2, strict_share = 0.6;
/// A region of fewer elements shows too little by itself. It counts only in an input that is mostly noisy, and if its
/// noise is at most this many times that of the noisiest larger region.
constexpr int min_large_size = 400;
constexpr double max_small_ratio = 4;

/// Of a few values, two that are this near are taken to be the same.
constexpr float same_roughness = 2e-5F;
/// Of many, a pattern's histogram has a total variation of over this share of its sum. That of noise is about
/// 1.1 / √min_bin_count.
constexpr double max_variation = 0.55;
constexpr std::size_t min_bin_count = 20, max_bins = 2000;
/// A larger region's histogram is made from a sample of about this size.
constexpr double max_pattern_sample = 1 << 20;

/// The columns of a region's votes: its size, how many are certain, how many of those are plausible too, and the sum of
/// their deviations.
struct Votes {
  enum { size, sure, plausible, deviation, columns };
};

/// Whether the values repeat, as those of a modelled pattern do and those of noise do not.
bool is_pattern(std::vector<float> values) {
  if (values.size() < min_large_size) {
    std::ranges::sort(values);
    std::size_t distinct = 1;
    for (std::size_t k = 1; k < values.size(); ++k) distinct += values[k] - values[k - 1] > same_roughness ? 1 : 0;
    return 3 * distinct <= 2 * values.size() + 1;
  }
  const std::size_t tail = values.size() / 20;
  const auto lowest = values.begin() + std::ptrdiff_t(tail), highest = values.end() - std::ptrdiff_t(tail) - 1;
  std::nth_element(values.begin(), lowest, values.end());
  std::nth_element(lowest + 1, highest, values.end());
  const std::span<const float> middle(&values[tail], values.size() - 2 * tail);
  const double width = middle.back() - middle.front();
  if (!(width > 0)) return true;
  std::vector<int> counts(std::min(max_bins, middle.size() / min_bin_count));
  for (const float value : middle)
    ++counts[std::size_t((value - middle.front()) / width * (double(counts.size()) - 1e-3))];
  double variation = 0;
  for (std::size_t k = 1; k < counts.size(); ++k) variation += std::abs(counts[k] - counts[k - 1]);
  return variation > max_variation * double(middle.size());
}

/// For each region, one if it is a pattern. `tested` are this rank's elements of the regions in doubt. The values of a
/// region that spans several ranks meet on one.
Signal find_patterns(const Pieces& regions, const Signal& votes, std::span<const int> tested,
                     std::span<const float> roughness, const Overlap& overlap) {
  struct Sample {
    int region;
    float value;
  };
  std::vector<Sample> samples;
  std::vector<int> destinations;
  const int rank = rank_in(overlap.comm()), ranks = size_of(overlap.comm());
  for (const int x : tested) {
    // Fibonacci hashing, which has no period to beat with that of a pattern.
    const double lot = double(std::uint64_t(overlap.number(x)) * 0x9e3779b97f4a7c15 >> 32) * 0x1p-32;
    if (lot * votes(regions[x], Votes::size) > max_pattern_sample) continue;
    samples.push_back({regions[x], roughness[x]});
    destinations.push_back(regions[x] < regions.spanning() ? regions[x] % ranks : rank);
  }
  std::map<int, std::vector<float>> of_regions;
  for (const Sample& sample : Redistribution(destinations, overlap.comm()).forward(samples))
    of_regions[sample.region].push_back(sample.value);
  Signal patterns = Signal::Zero(regions.size(), 1);
  for (auto& [region, values] : of_regions) patterns(region, 0) = is_pattern(std::move(values)) ? 1 : 0;
  regions.reduce(patterns, MPI_MAX);
  return patterns;
}

}  // namespace

std::vector<std::uint8_t> noisy_regions(std::span<const Evidence> elements, std::span<const std::array<int, 2>> edges,
                                        const std::function<std::span<const float>()>& roughness,
                                        const Overlap& overlap) {
  const auto count = int(elements.size());
  Components joined(count);
  for (const auto& [a, b] : edges) {
    if (elements[a].probability > possible && elements[b].probability > possible) joined.join(a, b);
  }
  const Pieces regions(std::move(joined), count, overlap);
  Signal votes = Signal::Zero(regions.size(), Votes::columns);
  for (int x = 0; x < count; ++x) {
    if (!overlap.owns(x)) continue;
    const double sure = elements[x].probability > certain ? 1 : 0;
    votes.row(regions[x]).head<Votes::columns>() +=
        Eigen::Array4d(1, sure, elements[x].plausible ? sure : 0, elements[x].deviation);
  }
  const auto total = [&](int column) { return reduced(votes.col(column).sum(), MPI_SUM, overlap.comm()); };
  const double size = total(Votes::size);
  const bool mostly_noisy = total(Votes::sure) >= std::max(min_noisy_count, noisy_share * size);
  regions.reduce(votes, MPI_SUM);
  const auto is_large = [&](Index r) { return votes(r, Votes::size) >= min_large_size; };
  const auto mean_deviation = [&](Index r) { return votes(r, Votes::deviation) / votes(r, Votes::size); };
  const auto has_votes = [&](Index r) {
    return mostly_noisy
               ? votes(r, Votes::sure) >= usual_share * votes(r, Votes::size)
               : votes(r, Votes::plausible) >= std::max<double>(min_large_size, strict_share * votes(r, Votes::size));
  };
  double highest = 0;
  for (Index r = 0; r < regions.size(); ++r) {
    if (is_large(r) && has_votes(r)) highest = std::max(highest, mean_deviation(r));
  }
  highest = reduced(highest, MPI_MAX, overlap.comm());

  // A scan whose depths come in steps repeats too, so the large regions of a noisy input are spared that test.
  std::vector<std::uint8_t> noisy(count);
  std::vector<int> doubtful;
  for (int x = 0; x < count; ++x) {
    const int r = regions[x];
    if (!overlap.owns(x) || !has_votes(r) || (highest > 0 && mean_deviation(r) > max_small_ratio * highest)) continue;
    noisy[x] = 1;
    if (!mostly_noisy || !is_large(r)) doubtful.push_back(x);
  }
  if (overlap.anywhere(!doubtful.empty())) {
    const Signal patterns = find_patterns(regions, votes, doubtful, roughness(), overlap);
    for (const int x : doubtful) noisy[x] = patterns(regions[x], 0) > 0 ? 0 : 1;
  }
  overlap.update(noisy);
  return noisy;
}

}  // namespace selvage::detail
