#include <algorithm>
#include <cmath>

#include <selvage/detail/range_view.hpp>

#include "blocks.hpp"
#include "calm_blocks.hpp"

namespace selvage::detail::noise_estimation {
namespace {

/// How one channel of a block repeats its values.
struct Repeats {
  Repeats(const BlockSample& sample, Index number, int channel) {
    const auto block = sample.block(number, channel);
    int pairs = 0, ties = 0;
    sample.for_each_pair(1, [&](int a, int b) {
      const double step = std::abs(block[a] - block[b]);
      ++pairs;
      ties += int(step == 0);
      least_step = std::min(least_step, step > 0 ? step : HUGE_VAL);
      greatest_step = std::max(greatest_step, step);
    });
    tied = double(ties) / std::max(pairs, 1);
    const auto at_an_end = [&] {
      return std::max((block == block.minCoeff()).count(), (block == block.maxCoeff()).count());
    };
    many = tied >= 0.4 || (ties > 4 && 10 * at_an_end() >= 3 * block.size());
  }

  bool is_flat() const { return greatest_step == 0; }

  double tied = 0, least_step = HUGE_VAL, greatest_step = 0;
  /// Whether many neighbours are equal, or one value fills much of it as a background does.
  bool many = false;
};

/// Marks as missing the values at either end of the range that stand far from the others. Returns whether one of them
/// has no neighbour like it.
bool drop_impulses(BlockSample& sample, Index number, int channel, const ValueFacts& facts) {
  auto block = sample.block(number, channel);
  const auto at_end = block == facts.low || block == facts.high;
  if (!at_end.any()) return false;
  const auto others = !at_end && block.isFinite();
  const auto count = double(others.count());
  if (count < least_known * double(block.size())) return false;
  const double mean = others.select(block, 0).sum() / count;
  const double spread = std::sqrt(others.select((block - mean).square(), 0).sum() / count);
  std::array<bool, most_in_block> paired{};
  sample.for_each_pair(1, [&](int a, int b) {
    if (block[a] == block[b]) paired[a] = paired[b] = true;
  });
  bool found = false;
  for (int k = 0; k < block.size() && spread > 1e-9 * (facts.high - facts.low); ++k) {
    if (!at_end(k) || std::abs(block[k] - mean) < 6 * spread) continue;
    found = found || !paired[k];
    block[k] = missing;
  }
  return found;
}

/// Gives each gap the mean of its known neighbours.
void fill_gaps(BlockSample& sample, Index number, int channel) {
  auto block = sample.block(number, channel);
  std::array<double, most_in_block> sums{}, counts{};
  sample.for_each_pair(1, [&](int a, int b) {
    for (const auto& [from, to] : {std::pair(a, b), {b, a}}) {
      if (!std::isfinite(block[from])) continue;
      // A running mean, which is exact where all are equal.
      sums[to] += (block[from] - sums[to]) / ++counts[to];
    }
  });
  const double mean = block.isFinite().select(block, 0).sum() / double(block.isFinite().count());
  for (int k = 0; k < block.size(); ++k) {
    if (!std::isfinite(block[k])) block[k] = counts[k] > 0 ? sums[k] : mean;
  }
}

/// Returns the blocks that are whole now.
std::vector<Index> mend_blocks(BlockSample& sample, ValueFacts& facts) {
  std::vector<Index> whole;
  Index with_impulses = 0;
  for (Index number = 0; number < sample.count(); ++number) {
    bool found = false;
    for (int c = 0; c < sample.channels; ++c) found = drop_impulses(sample, number, c, facts) || found;
    facts.known.push_back(float(sample.values.row(number).isFinite().count()) / float(sample.values.cols()));
    if (facts.known.back() < least_known) continue;
    for (int c = 0; c < sample.channels && facts.known.back() < 1; ++c) fill_gaps(sample, number, c);
    if (sample.values.row(number).allFinite()) whole.push_back(number);
    with_impulses += Index(found);
  }
  facts.has_impulses = 20 * with_impulses > std::ssize(whole);
  return whole;
}

/// Where noise makes the ties, neighbours are no more alike than values far apart. In a drawing they are not.
bool ties_are_random(const BlockSample& sample, std::span<const Index> whole, std::span<const Repeats> repeats) {
  std::array<double, 2> pairs{}, differing{};
  double blocks = 0, roughness = 0, with_three_values = 0;
  for (std::size_t k = 0; k < repeats.size(); ++k) {
    if (!repeats[k].many || repeats[k].is_flat()) continue;
    const auto block = sample.block(whole[k / sample.channels], int(k % sample.channels));
    const double twice_variance = 2 * (block - block.mean()).square().mean();
    for (const int far : {0, 1}) {
      sample.for_each_pair(far == 1 ? 4 : 1, [&](int a, int b) {
        ++pairs[far];
        differing[far] += double(block[a] != block[b]);
        if (far == 0) roughness += std::pow(block[a] - block[b], 2) / twice_variance;
      });
    }
    ++blocks;
    with_three_values += double(repeats[k].greatest_step > repeats[k].least_step);
  }
  // Sparse dots, and a pattern of two values, are drawings all the same.
  return blocks > 0.05 * double(repeats.size()) && with_three_values > 0.05 * blocks && differing[0] > 0.1 * pairs[0] &&
         differing[0] / pairs[0] > 0.92 * differing[1] / pairs[1] && roughness > 0.88 * pairs[0];
}

/// A camera that triangulates measures disparity in equal steps, so its steps in depth grow as the depth squared.
double step_factor(const BlockSample& sample, const ValueFacts& facts, std::span<const Index> whole,
                   std::span<const Repeats> repeats) {
  if (sample.channels > 1 || sample.shape[2] > 1 || !(facts.low > 0)) return 0;
  const double rounding = sample.block(whole[0], 0)[0] == std::round(sample.block(whole[0], 0)[0]) ? 1 : 0;
  std::vector<double> factors, steps;
  double tied = 0, count = 0;
  for (std::size_t k = 0; k < whole.size(); ++k) {
    if (facts.known[whole[k]] < 1 || repeats[k].is_flat()) continue;
    ++count;
    tied += repeats[k].tied;
    const double step = repeats[k].least_step, depth = sample.block(whole[k], 0).mean();
    if (step < 2.5 * rounding) continue;
    steps.push_back(step);
    factors.push_back(step < depth / 20 ? step / (depth * depth) : HUGE_VAL);
  }
  if (steps.size() < 50 || double(steps.size()) < 0.1 * count || tied < 0.25 * count) return 0;
  const double factor = quantile_of(factors, 0.5);
  const auto agreeing = std::ranges::count_if(factors, [&](double each) { return std::abs(each / factor - 1) < 0.25; });
  const bool grows = quantile_of(steps, 0.9) > 1.02 * quantile_of(steps, 0.1);
  return grows && double(agreeing) > 0.6 * double(steps.size()) ? factor : 0;
}

/// A channel that is flat nearly everywhere has no say in which blocks are usable.
void choose_usable(int channels, std::span<const Index> whole, std::span<const Repeats> repeats, ValueFacts& facts) {
  std::vector<std::size_t> varied(channels);
  for (std::size_t k = 0; k < repeats.size(); ++k) varied[k % channels] += std::size_t(!repeats[k].is_flat());
  const std::size_t most = std::ranges::max(varied);
  std::size_t drawn = 0;
  for (std::size_t k = 0; k < whole.size(); ++k) {
    bool is_flat = false, is_drawn = false;
    for (int c = 0; c < channels; ++c) {
      const Repeats& each = repeats[k * channels + c];
      if (4 * varied[c] < most) continue;
      is_flat = is_flat || each.is_flat();
      // A smooth area that is rounded has ties too, and shows that the noise is faint.
      is_drawn = is_drawn || (each.many && !facts.explains_ties &&
                              each.greatest_step > std::min(3.5 * facts.quantum, (facts.high - facts.low) / 20));
    }
    drawn += std::size_t(is_drawn);
    if (!is_flat && !is_drawn) facts.usable.push_back(whole[k]);
  }
  // What is left of a drawing is where its lines crowd.
  if (drawn > 3 * facts.usable.size()) facts.usable.clear();
}

}  // namespace

ValueFacts examine_values(BlockSample& sample) {
  ValueFacts facts;
  for (const double value : std::span(sample.values.data(), sample.values.size())) {
    if (!std::isfinite(value)) continue;
    facts.low = std::min(facts.low, value);
    facts.high = std::max(facts.high, value);
  }
  const std::vector<Index> whole = mend_blocks(sample, facts);
  std::vector<Repeats> repeats;
  std::vector<double> steps, steps_beside_gaps;
  for (const Index number : whole) {
    for (int c = 0; c < sample.channels; ++c) {
      if (repeats.emplace_back(sample, number, c).is_flat()) continue;
      (facts.known[number] == 1 ? steps : steps_beside_gaps).push_back(repeats.back().least_step);
    }
  }
  if (steps.empty()) steps = steps_beside_gaps;
  if (steps.empty()) return facts;
  facts.quantum = quantile_of(steps, 0.25);
  facts.step_factor = step_factor(sample, facts, whole, repeats);
  facts.explains_ties = facts.step_factor > 0 || ties_are_random(sample, whole, repeats);
  if (facts.step_factor > 0) {
    facts.usable = whole;
    return facts;
  }
  choose_usable(sample.channels, whole, repeats, facts);
  const double total = double(facts.usable.size()) * double(sample.values.cols());
  for (const Index number : facts.usable) {
    facts.gaps += (1 - facts.known[number]) / double(facts.usable.size());
    facts.at_low += double((sample.values.row(number) == facts.low).count()) / total;
    facts.at_high += double((sample.values.row(number) == facts.high).count()) / total;
  }
  // Some value is always the least, and in a small grid that alone is a share.
  const double few = 8.0 * sample.length() / total;
  for (double* share : {&facts.at_low, &facts.at_high}) *share = *share > few ? *share : 0;
  return facts;
}

}  // namespace selvage::detail::noise_estimation
