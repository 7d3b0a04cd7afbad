#pragma once

#include <string_view>

#include <selvage/render.hpp>

namespace selvage::detail {

/// Where a line of text goes, in pixels.
struct TextPlace {
  double x, baseline;
  double size;          ///< The em.
  double room;          ///< Text wider than this is set smaller, and in the end cut short.
  double anchor = 0.5;  ///< The share of the text that lies to the left of x.
};

/// The width of one line of UTF-8, in pixels.
double text_width(std::string_view text, double size);

/// Draws one line of UTF-8 in dark grey, clipped to the picture.
void draw_text(Picture& picture, std::string_view text, TextPlace place);

}  // namespace selvage::detail
