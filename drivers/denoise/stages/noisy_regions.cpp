#include "noisy_regions.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <selvage/detail/components.hpp>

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

struct Votes {
  void add(const Evidence& element) {
    ++size;
    sure += element.probability > certain ? 1 : 0;
    plausible += element.probability > certain && element.plausible ? 1 : 0;
    deviation += (element.deviation - deviation) / float(size);
  }

  int size = 0, sure = 0, plausible = 0;
  /// The mean.
  float deviation = 0;
};

/// Whether the values repeat, as those of a modelled pattern do and those of noise do not.
bool is_pattern(std::vector<float> values) {
  std::ranges::sort(values);
  if (values.size() < min_large_size) {
    std::size_t distinct = 1;
    for (std::size_t k = 1; k < values.size(); ++k) distinct += values[k] - values[k - 1] > same_roughness ? 1 : 0;
    return 3 * distinct <= 2 * values.size() + 1;
  }
  const std::size_t tail = values.size() / 20;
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

}  // namespace

std::vector<std::uint8_t> noisy_regions(std::span<const Evidence> elements, std::span<const std::array<int, 2>> edges,
                                        const std::function<std::span<const float>()>& roughness) {
  const auto count = int(elements.size());
  Components regions(count);
  for (const auto& [a, b] : edges) {
    if (elements[a].probability > possible && elements[b].probability > possible) regions.join(a, b);
  }
  Votes whole;
  std::vector<Votes> votes(count);
  for (int x = 0; x < count; ++x) {
    whole.add(elements[x]);
    votes[regions.first(x)].add(elements[x]);
  }
  const bool mostly_noisy = whole.sure >= std::max(min_noisy_count, noisy_share * count);
  const auto has_votes = [&](const Votes& region) {
    return mostly_noisy ? region.sure >= usual_share * region.size
                        : region.plausible >= std::max<double>(min_large_size, strict_share * region.size);
  };
  float highest = 0;
  for (const Votes& region : votes) {
    if (region.size >= min_large_size && has_votes(region)) highest = std::max(highest, region.deviation);
  }

  // A scan whose depths come in steps repeats too, so the large regions of a noisy input are spared that test.
  std::vector<std::uint8_t> noisy(count);
  std::map<int, std::vector<int>> doubtful;
  for (int x = 0; x < count; ++x) {
    const Votes& region = votes[regions.first(x)];
    if (!has_votes(region) || (highest > 0 && region.deviation > max_small_ratio * highest)) continue;
    noisy[x] = 1;
    if (!mostly_noisy || region.size < min_large_size) doubtful[regions.first(x)].push_back(x);
  }
  const std::span<const float> all = doubtful.empty() ? std::span<const float>() : roughness();
  for (const auto& [first, members] : doubtful) {
    std::vector<float> values(members.size());
    std::ranges::transform(members, values.begin(), [&](int x) { return all[x]; });
    if (!is_pattern(std::move(values))) continue;
    for (const int x : members) noisy[x] = 0;
  }
  return noisy;
}

}  // namespace selvage::detail
