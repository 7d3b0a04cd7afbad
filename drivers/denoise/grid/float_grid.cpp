#include "float_grid.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <selvage/detail/pack.hpp>

namespace selvage::detail::grid_denoising {
namespace {

/// A resampling along one axis, to `length` elements. taps_of(i) gives the first element that i reads, and the weights.
template <class TapsOf>
FloatGrid resampled(const FloatGrid& values, int axis, int length, Border border, const TapsOf& taps_of) {
  Extent size = values.size();
  const int old_length = std::exchange(size[axis], length);
  FloatGrid result(size, values.channels());
  Index inner = values.channels(), outer = 1;
  for (int other = 0; other < 3; ++other) (other < axis ? inner : outer) *= other == axis ? 1 : size[other];
  auto_vectorised([&] {
    for (Index line = 0; line < outer; ++line) {
      for (int i = 0; i < length; ++i) {
        const auto [first, taps] = taps_of(i);
        float* out = result[0] + (line * length + i) * inner;
        for (int k = 0; k < std::ssize(taps); ++k) {
          const int source = std::clamp(first + k, 0, old_length - 1);
          if (border == Border::zero && source != first + k) continue;
          const float *in = values[0] + (line * old_length + source) * inner, tap = taps[k];
          for (Index j = 0; j < inner; ++j) out[j] += tap * in[j];
        }
      }
    }
  });
  return result;
}

}  // namespace

FloatGrid convolved(const FloatGrid& values, int axis, std::span<const float> taps, int first, Border border) {
  return resampled(values, axis, values.size()[axis], border, [&](int i) { return std::pair(i + first, taps); });
}

FloatGrid box_mean(FloatGrid values, int reach) {
  const std::vector<float> taps(2 * reach + 1, 1 / float(2 * reach + 1));
  for (int axis = 0; axis < 3; ++axis) {
    if (values.size()[axis] > 1) values = convolved(values, axis, taps, -reach, Border::repeated);
  }
  return values;
}

FloatGrid halved(const FloatGrid& values) {
  const auto pair = [](int i) { return std::pair(2 * i, std::array{0.5F, 0.5F}); };
  FloatGrid result;
  for (int axis = 2; axis >= 0; --axis)
    result = resampled(axis == 2 ? values : result, axis, (values.size()[axis] + 1) / 2, Border::repeated, pair);
  return result;
}

FloatGrid doubled(FloatGrid values, const Extent& size) {
  // Keys' cubic, a quarter of an element before a sample and after it.
  static constexpr std::array before{-3.0F / 128, 29.0F / 128, 111.0F / 128, -9.0F / 128};
  static constexpr std::array after{before[3], before[2], before[1], before[0]};
  const auto cubic = [](int i) { return std::pair((i + 1) / 2 - 2, i % 2 == 0 ? before : after); };
  for (int axis = 0; axis < 3; ++axis) {
    if (size[axis] > 1) values = resampled(values, axis, size[axis], Border::repeated, cubic);
  }
  return values;
}

// The push-pull method of Gortler et al. 1996.
void inpaint(FloatGrid& values) {
  const auto absent = values.all().isNaN().eval();
  if (!absent.any()) return;
  values.all() = absent.select(0, values.all());
  if (values.elements() == 1) return;
  FloatGrid present(values.size(), values.channels());
  present.all() = (!absent).cast<float>();
  FloatGrid coarse = halved(values);
  coarse.all() /= halved(present).all();
  inpaint(coarse);
  for_each_place(values.size(), [&](const Extent& place) {
    const int element = values.number(place), parent = coarse.number({place[0] / 2, place[1] / 2, place[2] / 2});
    for (int c = 0; c < values.channels(); ++c) {
      if (present[element][c] == 0) values[element][c] = coarse[parent][c];
    }
  });
}

}  // namespace selvage::detail::grid_denoising
