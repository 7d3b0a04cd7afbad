#pragma once

#include "camera.hpp"

namespace selvage::detail {

/// In the band at the bottom: the directions of x, y and z on the left, and a bar of a round length on the right.
/// `pixel` is the length in the world of one pixel.
void draw_axes(Picture& picture, const Camera& camera, double pixel);

}  // namespace selvage::detail
