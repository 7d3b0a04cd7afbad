#pragma once

#include <string_view>

#include <selvage/render.hpp>

/// What pictures of meshes and of images have in common.
namespace selvage::detail {

/// The fraction of the picture's height that the caption takes at the top, and the colour bar at the bottom.
inline constexpr double text_band = 0.085;

/// Throws InputError unless each side is from 16 to 4096 pixels.
void check_canvas(int width, int height);

void draw_caption(Picture& picture, std::string_view caption);

}  // namespace selvage::detail
