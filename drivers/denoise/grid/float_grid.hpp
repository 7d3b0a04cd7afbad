#pragma once

#include <array>
#include <span>
#include <vector>

#include <selvage/detail/lanes.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail::grid_denoising {

/// Counts or coordinates along x, y and z.
using Extent = std::array<int, 3>;

inline int volume_of(const Extent& size) { return size[0] * size[1] * size[2]; }

/// Calls visit(place) for each place in a box of this size, with x fastest.
template <class Visit>
void for_each_place(const Extent& size, const Visit& visit) {
  for (int z = 0; z < size[2]; ++z) {
    for (int y = 0; y < size[1]; ++y) {
      for (int x = 0; x < size[0]; ++x) visit(Extent{x, y, z});
    }
  }
}

/// Floats on a small grid, with each element's channels side by side. They begin as zero.
class FloatGrid {
 public:
  using Table = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  FloatGrid() = default;
  FloatGrid(const Extent& size, int channels)
      : size_(size), channels_(channels), storage_(std::size_t(volume_of(size)) * channels + lane_count) {}

  const Extent& size() const { return size_; }
  int channels() const { return channels_; }
  int elements() const { return volume_of(size_); }
  int number(const Extent& place) const { return (place[2] * size_[1] + place[1]) * size_[0] + place[0]; }

  /// An element's channels. Vector code may read sixteen floats past the last element.
  float* operator[](int element) { return storage_.data() + Index(element) * channels_; }
  const float* operator[](int element) const { return storage_.data() + Index(element) * channels_; }

  /// All values in a row, and the same as a table with a row for each element.
  auto all() { return Eigen::ArrayXf::Map(storage_.data(), Index(elements()) * channels_); }
  auto all() const { return Eigen::ArrayXf::Map(storage_.data(), Index(elements()) * channels_); }
  auto table() { return Table::Map(storage_.data(), elements(), channels_); }
  auto table() const { return Table::Map(storage_.data(), elements(), channels_); }

 private:
  Extent size_{};
  int channels_ = 0;
  std::vector<float> storage_;
};

enum class Border { zero, repeated };

/// Along one axis: result[i] is the sum of taps[k] · values[i + first + k].
FloatGrid convolved(const FloatGrid& values, int axis, std::span<const float> taps, int first, Border border);

/// The mean over the box that reaches this far from each element.
FloatGrid box_mean(FloatGrid values, int reach);

/// Half the size along each axis, rounded up: the means of pairs of elements.
FloatGrid halved(const FloatGrid& values);

/// The way back from halved() to a raster of `size`, by cubic interpolation.
FloatGrid doubled(FloatGrid values, const Extent& size);

/// Replaces each NaN by a mean of the nearest values, or by zero if there are none.
void inpaint(FloatGrid& values);

}  // namespace selvage::detail::grid_denoising
