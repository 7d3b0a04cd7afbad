#pragma once

#include <selvage/detail/image_picture.hpp>

namespace selvage::detail {

/// A plane of a grid as it is shown, from the top left.
struct ImageSlice {
  Index element(Index column, Index row) const { return first + column * step[0] + row * step[1]; }

  Index first = 0;
  /// Across, and down.
  std::array<Index, 2> count = {}, step = {};
  std::array<double, 2> extent = {};
  /// The place that comes in the middle of the picture, as shares of the extent.
  std::array<double, 2> centre = {};
  std::string label = {};
};

/// Those that the view asks for, turned as the file's placement says. `looked_at` is the grid that its look_at is in.
std::vector<ImageSlice> slices_of(const Image& image, const ImageView& view, const Grid& looked_at);

}  // namespace selvage::detail
