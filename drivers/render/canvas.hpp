#pragma once

#include <string_view>

#include <selvage/render.hpp>

/// What pictures of meshes and of images have in common.
namespace selvage::detail {

/// The share of the height that the caption takes above, and again the scale below.
inline constexpr double lettering_band = 0.085;

/// Throws InputError unless each side is from 16 to 4096 pixels.
void check_canvas(int width, int height);

void draw_caption(Picture& picture, std::string_view caption);

}  // namespace selvage::detail
