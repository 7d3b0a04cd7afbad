#pragma once

#include <optional>
#include <span>

#include <selvage/detail/image_picture.hpp>
#include <selvage/detail/image_values.hpp>

#include "image_slices.hpp"
#include "legend.hpp"

namespace selvage::detail {

/// The colour of each element of some images, which share one legend or one white. The images must outlive it.
class ImageTints {
 public:
  /// A scale is fitted to what each panel's slices show.
  ImageTints(std::span<const ImagePanel> panels, const ImageView& view,
             std::span<const std::vector<ImageSlice>> slices);

  Tint operator()(std::size_t panel, Index element) const;

  /// Empty if the images are shown as they are.
  const std::optional<Legend>& legend() const { return legend_; }

 private:
  struct Source {
    const Signal& values;
    MissingValues missing;
    bool is_colour;
    /// Empty if the file does not define it.
    std::optional<double> white;
    /// From 0 to 1; empty if there is no alpha.
    Signal opacity = {};
  };

  Tint opaque_tint(const Source& source, Index element) const;

  std::vector<Source> sources_;
  std::optional<Legend> legend_;
  /// The values of black and white where a file defines neither.
  std::pair<double, double> guessed_range_{0, 1};
};

}  // namespace selvage::detail
