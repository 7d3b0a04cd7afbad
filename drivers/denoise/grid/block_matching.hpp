#pragma once

#include "patches.hpp"
#include "small_matrix.hpp"

namespace selvage::detail::grid_denoising {

/// Finds the patches that are most like a given one, by their squared distance. Each thread needs its own.
class BlockMatcher {
 public:
  /// `planes` has one channel, and holds one or more rasters of `size`, one after another along z. All are compared.
  /// The window is centred on the patch where it can be. It has at most 4,096 places, and is whole Lanes wide.
  BlockMatcher(const FloatGrid& planes, const Extent& size, const Patches& patches, const Extent& window)
      : planes_(planes), origins_(patches.origins) {
    for (int axis = 0; axis < 3; ++axis) window_[axis] = std::min(window[axis], origins_[axis]);
    const int width = rounded_up(window_[0], lane_count);
    for_each_place({width, window_[1], window_[2]}, [&](const Extent& place) {
      candidates_.push_back(planes.number(place));
      // Places beyond the side of the raster are never taken.
      ranks_.push_back(place[0] < window_[0] ? int(ranks_.size()) : never);
    });
    for (int first = 0; first < planes.elements(); first += volume_of(size))
      for_each_place(patches.shape, [&](const Extent& place) { offsets_.push_back(first + planes.number(place)); });
    distances_.resize(candidates_.size() / lane_count + 4);
    keys_.resize(candidates_.size());
    found_.resize(candidates_.size() + 1);
  }

  /// The origins of the nearest patches: at most `count`, and at most three fewer if there are enough. The patch itself
  /// is among them.
  template <class V>
  [[gnu::always_inline]] std::span<const int> nearest(const Extent& place, int count) {
    Extent corner{};
    for (int axis = 0; axis < 3; ++axis)
      corner[axis] = std::clamp(place[axis] - window_[axis] / 2, 0, origins_[axis] - window_[axis]);
    const int base = planes_.number(corner), total = int(keys_.size());
    measure<V>(planes_[planes_.number(place)], planes_[base]);

    // The bits of positive floats are in the floats' order. The lowest are replaced, to make all keys differ.
    int* const keys = keys_.data();
    const int* const ranks = ranks_.data();
    std::memcpy(keys, distances_.data(), total * sizeof(int));
    for (int i = 0; i < total; ++i) keys[i] = (keys[i] & never & ~4095) | ranks[i];
    const int row = (place[2] - corner[2]) * window_[1] + place[1] - corner[1];
    keys[row * rounded_up(window_[0], lane_count) + place[0] - corner[0]] = -1;

    const int limit = threshold(count);
    int* const found = found_.data();
    int taken = 0;
    for (int i = 0; i < total; ++i) {
      found[taken] = i;
      taken += int(keys[i] < limit);
    }
    for (int i = 0; i < taken; ++i) found[i] = base + candidates_[found[i]];
    return {found, std::size_t(taken)};
  }

 private:
  static constexpr int never = 0x7FFFFFFF;

  template <class V>
  [[gnu::always_inline]] void measure(const float* reference, const float* window) {
    const int packs = int(candidates_.size()) / lane_count;
    for (int pack = 0; pack < packs; pack += 4) {
      V sums[4];
      const float* starts[4];
      for (int k = 0; k < 4; ++k) starts[k] = window + candidates_[std::min(pack + k, packs - 1) * Index(lane_count)];
      for (const int offset : offsets_) {
#pragma GCC unroll 4
        for (int k = 0; k < 4; ++k) {
          const V difference = V::load(starts[k] + offset) - reference[offset];
          sums[k] += difference * difference;
        }
      }
      for (int k = 0; k < 4; ++k) sums[k].store(distances_[pack + k]);
    }
  }

  /// A key with about `count` below it, by bisection.
  [[gnu::always_inline]] int threshold(int count) const {
    int low = 0, high = never;
    while (high - low > 1) {
      const int middle = low + (high - low) / 2;
      int below = 0;
      for (const int key : keys_) below += int(key < middle);
      (below > count ? high : low) = middle;
      if (below <= count && below > count - 4) break;
    }
    return low;
  }

  const FloatGrid& planes_;
  Extent origins_, window_{};
  /// From the window's corner to each candidate, and from a patch's origin to each of its values.
  std::vector<int> candidates_, offsets_;
  std::vector<int> ranks_, keys_, found_;
  std::vector<Lanes> distances_;
};

}  // namespace selvage::detail::grid_denoising
