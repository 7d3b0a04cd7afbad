#include "canvas.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <selvage/error.hpp>

#include "lettering.hpp"

namespace selvage::detail {

void check_canvas(int width, int height) {
  if (std::min(width, height) < 16 || std::max(width, height) > 4096)
    throw InputError(fmt::format("a picture's sides must be from 16 to 4096 pixels, not {} by {}", width, height));
}

void draw_caption(Picture& picture, std::string_view caption) {
  const double band = text_band * picture.height;
  draw_text(picture, caption,
            {.x = picture.width / 2.0, .baseline = 0.65 * band, .size = 0.44 * band, .room = 0.94 * picture.width});
}

}  // namespace selvage::detail
