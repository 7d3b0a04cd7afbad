#include "axes.hpp"

#include <selvage/detail/colour_scale.hpp>

#include "canvas.hpp"
#include "depth_buffer.hpp"
#include "lettering.hpp"

namespace selvage::detail {
namespace {

void draw_directions(Picture& picture, const Camera& camera, int side, double size) {
  DepthBuffer buffer(side, side);
  const Eigen::RowVector3d middle(side / 2.0, side / 2.0, 0);
  const std::array<Rgb, 3> colours{{{205, 55, 55}, {45, 150, 70}, {50, 105, 210}}};
  const double arm = side / 2.0 - 0.95 * size;
  const auto corner = [&](const Eigen::RowVector3d& place) { return DepthBuffer::corner(buffer.pixel() * place); };
  const auto direction = [&](int axis) { return camera.turn(Eigen::RowVector3d::Unit(axis)); };
  for (int axis = 0; axis < 3; ++axis)
    buffer.fill_line(corner(middle), corner(middle + arm * direction(axis)), buffer.pixel() * size / 7, colours[axis]);
  Picture drawn = buffer.resolve();
  for (int axis = 0; axis < 3; ++axis) {
    const Eigen::RowVector2d seen = direction(axis).head<2>();
    if (seen.norm() < 0.2) continue;
    const Eigen::RowVector2d place = middle.head<2>() + arm * seen + 0.5 * size * seen.normalized();
    draw_text(drawn, std::string(1, "xyz"[axis]),
              {.x = place.x(), .baseline = place.y() + 0.25 * size, .size = size, .room = 2 * size});
  }
  paste_picture(drawn, side / 8, picture.height - side, picture);
}

void draw_scale_bar(Picture& picture, double pixel, double band, double size) {
  const double room = 0.085 * picture.width;
  const std::vector<ColourScale::Tick> ticks = ColourScale(Eigen::Array2d(0, room * pixel)).ticks(1);
  if (ticks.size() < 2) return;
  const double length = ticks[1].position * room, middle = picture.width - 0.65 * room, y = picture.height - 0.6 * band;
  fill_box(picture, {middle - length / 2, y}, {middle + length / 2, y + std::max(size / 5, 1.0)}, Tint::Constant(70));
  draw_text(picture, ticks[1].label, {.x = middle, .baseline = y + 1.4 * size, .size = size, .room = room});
}

}  // namespace

void draw_axes(Picture& picture, const Camera& camera, double pixel) {
  const double band = std::min(text_band * picture.height, 0.085 * picture.width), size = 0.24 * band;
  // Smaller letters could not be read.
  if (size < 5) return;
  draw_directions(picture, camera, int(band), size);
  draw_scale_bar(picture, pixel, band, size);
}

}  // namespace selvage::detail
