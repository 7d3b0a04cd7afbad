#pragma once

#include <optional>
#include <span>
#include <string>

#include <selvage/detail/image_values.hpp>

#include "colour_scale.hpp"

namespace selvage::detail {

/// A plane of a grid as it is shown, from the top left.
struct ImageSlice {
  Index element(Index column, Index row) const { return first + column * step[0] + row * step[1]; }

  Index first;
  /// Across, and down.
  std::array<Index, 2> count, step;
  std::array<double, 2> extent;
  std::string label;
};

/// The colour of each element of an image's first frame. The image must outlive it.
class ImageTints {
 public:
  /// Any scale is fitted to what the slices show.
  ImageTints(const Image& image, std::optional<double> absent, std::span<const ImageSlice> slices);

  Tint operator()(Index element) const;

  /// Empty if the image is shown as it is.
  const std::optional<ColourScale>& scale() const { return scale_; }

 private:
  Tint opaque_tint(Index element) const;

  const Signal& values_;
  ImageHeader header_;
  MissingValues missing_;
  std::optional<ColourScale> scale_;
  double black_ = 0, white_ = 1;
  /// From 0 to 1; empty if there is no alpha.
  Signal opacity_;
};

}  // namespace selvage::detail
