#include "exceptions.hpp"

#include <algorithm>
#include <cmath>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail::grid_denoising {
namespace {

/// The known values of one channel whose distance from a place, along x or y, is from `nearest` to `farthest`.
std::vector<float> values_round(const FloatGrid& values, int channel, const Extent& place, int nearest, int farthest) {
  std::vector<float> found;
  for (int y = std::max(place[1] - farthest, 0); y <= std::min(place[1] + farthest, values.size()[1] - 1); ++y) {
    for (int x = std::max(place[0] - farthest, 0); x <= std::min(place[0] + farthest, values.size()[0] - 1); ++x) {
      const float value = values[values.number({x, y, place[2]})][channel];
      if (std::max(std::abs(x - place[0]), std::abs(y - place[1])) >= nearest && !std::isnan(value))
        found.push_back(value);
    }
  }
  return found;
}

bool is_hot(const FloatGrid& values, int channel, const Extent& place, float deviation) {
  const float own = values[values.number(place)][channel];
  std::vector<float> near = values_round(values, channel, place, 1, 1);
  // In a volume, a thin vessel crosses a slice in one element.
  for (const int z : {place[2] - 1, place[2] + 1}) {
    if (z >= 0 && z < values.size()[2])
      std::ranges::copy(values_round(values, channel, {place[0], place[1], z}, 0, 1), std::back_inserter(near));
  }
  const std::vector<float> ring = values_round(values, channel, place, 2, 2);
  if (near.size() < 5 || ring.empty()) return false;
  const auto [low, high] = std::ranges::minmax(near);
  const float beyond = std::max(own - high, low - own), middle = quantile_of(near, 0.5);
  const float rise = (middle - quantile_of(ring, 0.5)) / (own - middle);
  return beyond > std::max(6 * deviation, 2.5F * (high - low)) && rise < 0.1F;
}

}  // namespace

FloatGrid flat_elements(const FloatGrid& values) {
  const Extent &size = values.size(), square{std::min(size[0], 4), std::min(size[1], 4), 1};
  FloatGrid flat(size, 1);
  if (volume_of(square) < 4) return flat;
  for_each_place({size[0] - square[0] + 1, size[1] - square[1] + 1, size[2]}, [&](const Extent& corner) {
    const int first = values.number(corner);
    // A few may be missing.
    const float* known = nullptr;
    for (int k = 0, absent = 0; k < volume_of(square); ++k) {
      const float* own = values[first + k / square[0] * size[0] + k % square[0]];
      if (std::isnan(*own) ? 4 * ++absent > volume_of(square)
                           : known != nullptr && !std::equal(own, own + values.channels(), known))
        return;
      if (!std::isnan(*own)) known = own;
    }
    for_each_place(square, [&](const Extent& within) { *flat[first + values.number(within)] = 1; });
  });
  return flat;
}

FloatGrid hot_pixels(const FloatGrid& values, int channel, const FloatGrid& deviations) {
  FloatGrid found(values.size(), 1);
  for_each_place(values.size(), [&](const Extent& place) {
    const int x = values.number(place), beside = place[0] > 0 ? x - 1 : std::min(x + 1, values.elements() - 1);
    const float deviation = deviations[x][channel];
    // Nearly all values fail this quick test.
    if (!(deviation > 0) || std::isnan(values[x][channel]) ||
        std::abs(values[x][channel] - values[beside][channel]) < 6 * deviation)
      return;
    *found[x] = float(is_hot(values, channel, place, deviation));
  });
  return found;
}

FloatGrid salt_and_pepper(const FloatGrid& values, int channel, const std::array<float, 2>& ends) {
  FloatGrid found(values.size(), 1);
  const auto is_end = [&](float value) { return value == ends[0] || value == ends[1]; };
  for_each_place(values.size(), [&](const Extent& place) {
    const float own = values[values.number(place)][channel];
    if (!is_end(own)) return;
    std::vector<float> others = values_round(values, channel, place, 1, 2);
    // Where it is the rule, it is a black or a white part of the picture.
    if (5 * std::ranges::count(others, own) > 2 * std::ssize(others)) return;
    std::erase(others, own);
    if (others.empty()) return;
    const float middle = quantile_of(others, 0.5);
    for (float& other : others) other = std::abs(other - middle);
    *found[values.number(place)] = float(std::abs(own - middle) > 3 * quantile_of(others, 0.5));
  });
  return found;
}

}  // namespace selvage::detail::grid_denoising
