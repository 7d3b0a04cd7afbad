#include <selvage/render.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "canvas.hpp"
#include "image_tints.hpp"
#include "lettering.hpp"

namespace selvage {
namespace {

using detail::ImageSlice;

std::vector<ImageSlice> middle_slices(const Grid& grid, bool upward) {
  const std::array<Index, 3> step{1, grid.size[0], grid.size[0] * grid.size[1]};
  const auto slice = [&](int across, int down) {
    const int through = 3 - across - down;
    const Index middle = grid.size[through] / 2;
    const auto extent = [&](int axis) { return double(grid.size[axis]) * grid.spacing[axis]; };
    return ImageSlice{.first = middle * step[through] + (upward ? (grid.size[down] - 1) * step[down] : 0),
                      .count = {grid.size[across], grid.size[down]},
                      .step = {step[across], upward ? -step[down] : step[down]},
                      .extent = {extent(across), extent(down)},
                      .label = fmt::format("{} = {}   {}→ {}{}", "xyz"[through], middle, "xyz"[across], "xyz"[down],
                                           upward ? "↑" : "↓")};
  };
  if (grid.dimension() == 2) return {slice(0, 1)};
  return {slice(0, 1), slice(0, 2), slice(1, 2)};
}

/// Where `count` elements are drawn across `pixels` pixels, calls visit(element, fraction of the pixel) for each
/// element that overlaps one pixel.
template <class Visit>
void for_each_covered(Index pixel, Index pixels, Index count, Visit visit) {
  const Index begin = pixel * count, end = begin + count;
  for (Index k = begin / pixels; k * pixels < end; ++k)
    visit(k, double(std::min(end, (k + 1) * pixels) - std::max(begin, k * pixels)) / double(count));
}

/// Each pixel is the mean of what it covers, so that noise neither aliases when reduced nor blurs when enlarged.
void draw_slice(Picture& picture, const ImageSlice& slice, const detail::ImageTints& tints, double centre_x,
                double centre_y, double zoom) {
  const auto place = [&](int axis, double centre, Index side) {
    const Index length = std::clamp<Index>(std::lround(zoom * slice.extent[axis]), 1, side);
    return std::pair(std::clamp<Index>(std::lround(centre - double(length) / 2), 0, side - length), length);
  };
  const auto [left, width] = place(0, centre_x, picture.width);
  const auto [top, height] = place(1, centre_y, picture.height);
  std::vector<detail::Tint> line;
  for (Index y = 0; y < height; ++y) {
    line.assign(width, detail::Tint::Zero());
    for_each_covered(y, height, slice.count[1], [&](Index row, double row_share) {
      for (Index x = 0; x < std::ssize(line); ++x) {
        for_each_covered(x, std::ssize(line), slice.count[0], [&](Index column, double share) {
          line[x] += row_share * share * tints(slice.element(column, row));
        });
      }
    });
    std::uint8_t* byte = &picture.rgb[3 * ((top + y) * picture.width + left)];
    for (const detail::Tint& tint : line) {
      for (const double light : tint) *byte++ = static_cast<std::uint8_t>(std::lround(light));
    }
  }
}

/// Side by side at one zoom, between `top` and `bottom`, each under its label.
void draw_labelled_slices(Picture& picture, std::span<const ImageSlice> slices, const detail::ImageTints& tints,
                          double top, double bottom) {
  double widest = 0, tallest = 0, total = 0;
  for (const ImageSlice& slice : slices) {
    widest = std::max(widest, slice.extent[0]);
    tallest = std::max(tallest, slice.extent[1]);
  }
  // A narrow slice still needs room for its label.
  const auto room = [&](const ImageSlice& slice) { return std::max(slice.extent[0], std::max(widest, tallest) / 2); };
  for (const ImageSlice& slice : slices) total += room(slice);
  const double gap = 0.02 * picture.width, size = std::min(0.025 * picture.height, 0.028 * picture.width);
  const double zoom = std::min((picture.width - 4 * gap) / total, (bottom - top - 3 * size) / tallest);
  const double centre_y = (top + bottom + size) / 2, baseline = centre_y - zoom * tallest / 2 - 0.6 * size;
  double left = (picture.width - zoom * total) / 2 - gap;
  for (const ImageSlice& slice : slices) {
    const double width = zoom * room(slice), centre_x = left + width / 2;
    draw_slice(picture, slice, tints, centre_x, centre_y, zoom);
    detail::draw_text(picture, slice.label, {.x = centre_x, .baseline = baseline, .size = size, .room = width});
    left += width + gap;
  }
}

}  // namespace

Picture render(const Image& image, const ImageRenderOptions& options) {
  detail::check_canvas(options.width, options.height);
  detail::check_image(image);
  // A NIfTI file's axes usually run to the front and to the top of the head.
  const std::vector<ImageSlice> slices = middle_slices(image.grid, detail::header_of(image).format == "nifti");
  const detail::ImageTints tints(image, options.missing, slices);

  Picture picture{options.width, options.height, std::vector<std::uint8_t>(3 * options.width * options.height, 255)};
  const double band = detail::text_band * options.height;
  const double top = options.caption.empty() ? 0 : band, bottom = options.height - (tints.scale() ? band : 0);
  if (slices.size() > 1) {
    draw_labelled_slices(picture, slices, tints, top, bottom);
  } else {
    const double zoom = std::min(options.width / slices[0].extent[0], (bottom - top) / slices[0].extent[1]);
    draw_slice(picture, slices[0], tints, options.width / 2.0, (top + bottom) / 2, zoom);
  }
  detail::draw_caption(picture, options.caption);
  if (tints.scale()) tints.scale()->draw(picture, image.values.cols() > 1 ? "first channel" : "value", band);
  return picture;
}

}  // namespace selvage
