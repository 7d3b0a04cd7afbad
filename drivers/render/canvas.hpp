#pragma once

#include <string_view>

#include <selvage/render.hpp>

/// What pictures of meshes and of images have in common.
namespace selvage::detail {

/// The fraction of the picture's height that the caption takes at the top, and the colour bar at the bottom.
inline constexpr double text_band = 0.085;

/// Throws InputError unless each side is from 16 to 4096 pixels.
void check_canvas(int width, int height);

Picture white_picture(int width, int height);

/// `part` must lie within the whole.
void paste_picture(const Picture& part, Index left, Index top, Picture& whole);

/// Between two corners, which are rounded and clipped. The colour is from 0 to 255.
void fill_box(Picture& picture, const Eigen::Vector2d& from, const Eigen::Vector2d& to, const Eigen::Array3d& colour);

/// The columns of one of `count` panels that stand side by side, with gaps between them.
struct PanelPlace {
  PanelPlace(int whole_width, std::size_t panel, std::size_t count);

  int width, left;
};

void draw_caption(Picture& picture, std::string_view caption);

}  // namespace selvage::detail
