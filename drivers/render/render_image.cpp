#include <selvage/render.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "canvas.hpp"
#include "image_tints.hpp"
#include "lettering.hpp"

namespace selvage {
namespace {

using detail::ImageSlice;

/// Where `count` elements are drawn across `pixels` pixels, calls visit(element, fraction of the pixel) for each
/// element that overlaps one pixel.
template <class Visit>
void for_each_covered(Index pixel, Index pixels, Index count, Visit visit) {
  const Index begin = pixel * count, end = begin + count;
  for (Index k = begin / pixels; k * pixels < end; ++k)
    visit(k, double(std::min(end, (k + 1) * pixels) - std::max(begin, k * pixels)) / double(count));
}

/// Draws the slices of one panel into a picture.
struct SlicePainter {
  /// At `fitted` pixels to a unit of its extent, before the view's zoom, and clipped to the box.
  /// Each pixel is the mean of what it covers, so that noise neither aliases when reduced nor blurs when enlarged.
  void draw(const ImageSlice& slice, const Eigen::AlignedBox2d& box, double fitted) const {
    struct Run {
      Index start, length, begin, end;
    };
    const auto place = [&](int axis, Index side) {
      const Index length = std::max<Index>(std::lround(view.zoom * fitted * slice.extent[axis]), 1);
      const Index start = std::lround(box.center()[axis] - slice.centre[axis] * double(length));
      if (view.zoom <= 1 && !view.look_at) {
        const Index within = std::max<Index>(std::min(start, side - length), 0);
        return Run{within, length, within, std::min(within + length, side)};
      }
      return Run{start, length, std::max<Index>({start, std::lround(box.min()[axis]), 0}),
                 std::min<Index>({start + length, std::lround(box.max()[axis]), side})};
    };
    const Run across = place(0, picture.width), down = place(1, picture.height);
    for (Index y = down.begin; y < down.end; ++y) {
      for (Index x = across.begin; x < across.end; ++x) {
        detail::Tint tint = detail::Tint::Zero();
        for_each_covered(y - down.start, down.length, slice.count[1], [&](Index row, double row_share) {
          for_each_covered(x - across.start, across.length, slice.count[0], [&](Index column, double share) {
            tint += row_share * share * tints(panel, slice.element(column, row));
          });
        });
        for (int c = 0; c < 3; ++c) picture.rgb[3 * (y * picture.width + x) + c] = std::uint8_t(std::lround(tint[c]));
      }
    }
  }

  void draw_alone(const ImageSlice& slice, double top, double bottom) const {
    draw(slice, {Eigen::Vector2d(0, top), Eigen::Vector2d(picture.width, bottom)},
         std::min(picture.width / slice.extent[0], (bottom - top) / slice.extent[1]));
  }

  /// Side by side at one magnification, between `top` and `bottom`, each under its label.
  void draw_labelled(std::span<const ImageSlice> slices, double top, double bottom) const {
    double widest = 0, tallest = 0, total = 0;
    for (const ImageSlice& slice : slices) {
      widest = std::max(widest, slice.extent[0]);
      tallest = std::max(tallest, slice.extent[1]);
    }
    // A narrow slice still needs room for its label.
    const auto room = [&](const ImageSlice& slice) { return std::max(slice.extent[0], std::max(widest, tallest) / 2); };
    for (const ImageSlice& slice : slices) total += room(slice);
    const double gap = 0.02 * picture.width, size = std::min(0.025 * picture.height, 0.028 * picture.width);
    const auto gaps = double(slices.size() - 1) * gap;
    const double fitted = std::min((picture.width - gaps - 2 * gap) / total, (bottom - top - 3 * size) / tallest);
    const double centre_y = (top + bottom + size) / 2, reach = fitted * tallest / 2;
    double left = (picture.width - fitted * total - gaps) / 2;
    for (const ImageSlice& slice : slices) {
      const double width = fitted * room(slice);
      draw(slice, {Eigen::Vector2d(left, centre_y - reach), Eigen::Vector2d(left + width, centre_y + reach)}, fitted);
      detail::draw_text(
          picture, slice.label,
          {.x = left + width / 2, .baseline = centre_y - reach - 0.6 * size, .size = size, .room = width});
      left += width + gap;
    }
  }

  Picture& picture;
  const detail::ImageView& view;
  const detail::ImageTints& tints;
  std::size_t panel;
};

}  // namespace

Picture detail::draw_images(std::span<const ImagePanel> panels, const ImageView& view) {
  check_canvas(view.width, view.height);
  const Image& first = *panels[0].image;
  const bool are_volumes = first.grid.dimension() == 3;
  std::vector<std::vector<ImageSlice>> slices;
  for (const ImagePanel& panel : panels) {
    check_image(*panel.image);
    slices.push_back(slices_of(are_volumes ? first : *panel.image, view, first.grid));
  }
  const ImageTints tints(panels, view, slices);

  Picture picture = white_picture(view.width, view.height);
  const double band = text_band * view.height, bottom = view.height - (tints.legend() ? band : 0);
  const bool stacked = panels.size() > 1 && slices[0].size() > 1;
  for (std::size_t k = 0; k < panels.size(); ++k) {
    const PanelPlace columns(view.width, stacked ? 0 : k, stacked ? 1 : panels.size());
    Picture part = white_picture(columns.width, view.height);
    const SlicePainter painter{part, view, tints, k};
    const int rows = stacked ? int(bottom) / int(panels.size()) : view.height;
    const double top = panels[k].caption.empty() ? 0 : band, end = stacked ? rows : bottom;
    are_volumes ? painter.draw_labelled(slices[k], top, end) : painter.draw_alone(slices[k][0], top, end);
    draw_caption(part, panels[k].caption);
    part.height = rows;
    paste_picture(part, columns.left, stacked ? Index(k) * rows : 0, picture);
  }
  if (tints.legend()) {
    const bool has_more = first.values.cols() > 1 && !is_colour_image(first);
    tints.legend()->draw(picture, has_more ? "first channel" : tints.legend()->has_classes() ? "label" : "value");
  }
  return picture;
}

Picture render(const Image& image, const ImageRenderOptions& options) {
  return detail::draw_images(std::array{detail::ImagePanel{&image, options.caption}},
                             {.width = options.width, .height = options.height, .missing = options.missing});
}

}  // namespace selvage
