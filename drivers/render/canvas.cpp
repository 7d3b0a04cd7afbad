#include "canvas.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/error.hpp>

#include "lettering.hpp"

namespace selvage::detail {

void check_canvas(int width, int height) {
  if (std::min(width, height) < 16 || std::max(width, height) > 4096)
    throw InputError(fmt::format("a picture's sides must be from 16 to 4096 pixels, not {} by {}", width, height));
}

Picture white_picture(int width, int height) {
  return {width, height, std::vector<std::uint8_t>(Index{3} * width * height, 255)};
}

void paste_picture(const Picture& part, Index left, Index top, Picture& whole) {
  for (Index y = 0; y < part.height; ++y)
    std::copy_n(&part.rgb[3 * y * part.width], 3 * part.width, &whole.rgb[3 * ((top + y) * whole.width + left)]);
}

void fill_box(Picture& picture, const Eigen::Vector2d& from, const Eigen::Vector2d& to, const Eigen::Array3d& colour) {
  const auto within = [](double place, int side) { return std::clamp<Index>(std::lround(place), 0, side); };
  for (Index y = within(from.y(), picture.height); y < within(to.y(), picture.height); ++y) {
    for (Index x = within(from.x(), picture.width); x < within(to.x(), picture.width); ++x) {
      for (int c = 0; c < 3; ++c) picture.rgb[3 * (y * picture.width + x) + c] = static_cast<std::uint8_t>(colour[c]);
    }
  }
}

PanelPlace::PanelPlace(int whole_width, std::size_t panel, std::size_t count) {
  const int gap = whole_width / 200 * 2;
  width = (whole_width - gap * int(count - 1)) / int(count);
  left = int(panel) * (width + gap);
}

void draw_caption(Picture& picture, std::string_view caption) {
  const double band = text_band * picture.height;
  draw_text(picture, caption,
            {.x = picture.width / 2.0, .baseline = 0.65 * band, .size = 0.44 * band, .room = 0.94 * picture.width});
}

}  // namespace selvage::detail
