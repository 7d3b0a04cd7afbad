#pragma once

#include <selvage/detail/view_settings.hpp>

namespace selvage::detail {

/// One input of a picture. The first frame of its values is drawn.
struct ImagePanel {
  const Image* image;
  std::string caption = {};
  /// The frame of its source that the values came from, for the alpha.
  Index source_frame = 0;
};

struct ImageView {
  /// Of the whole picture.
  int width = 1000, height = 750;
  std::optional<double> missing = {};
  /// Of a volume. By default, the three through `look_at`.
  std::vector<AxisPlane> slices = {};
  /// By default, as the file's placement has it.
  std::optional<SignedAxis> up = {};
  double zoom = 1;
  /// In the indices of the first image. By default, its middle.
  std::optional<Eigen::RowVector3d> look_at = {};
  /// Colouring::automatic is a scale too, but leaves 8-bit grey as it is.
  Colouring colouring = Colouring::automatic;
};

/// Whether the channels are drawn as a colour.
bool is_colour_image(const Image& image);

/// Over one legend: side by side, or one above the other if each has several slices. Volumes must have one size, and
/// are all laid out as the first.
Picture draw_images(std::span<const ImagePanel> panels, const ImageView& view);

}  // namespace selvage::detail
