#include "scene.hpp"

#include <fmt/format.h>

#include <selvage/error.hpp>

#include "canvas.hpp"

namespace selvage::detail {
namespace {

Rgb to_bytes(const Tint& tint) {
  const auto byte = [&](int c) { return static_cast<std::uint8_t>(std::min(tint[c], 255.0)); };
  return {byte(0), byte(1), byte(2)};
}

}  // namespace

void check_scene(const RenderOptions& options) {
  check_canvas(options.width, options.height);
  if (!std::isfinite(options.azimuth) || !std::isfinite(options.elevation)) {
    throw InputError(
        fmt::format("the azimuth and elevation must be finite, not {} and {}", options.azimuth, options.elevation));
  }
  if (options.frame == nullptr) return;
  validate(*options.frame);
  if (options.frame->faces.size() == 0) throw InputError("the frame has no faces to fit the camera to");
}

Camera aim_camera(const DepthBuffer& buffer, const RenderOptions& options, const Points& points,
                  std::span<const int> framed, double margin) {
  // Both bands are kept clear whether or not they are used, so that lettering never moves the camera.
  const View view{.azimuth = options.azimuth,
                  .elevation = options.elevation,
                  .width = static_cast<double>(buffer.columns()),
                  .height = static_cast<double>(buffer.rows()),
                  .fill_x = 0.92,
                  .fill_y = 1 - 2 * text_band};
  if (options.frame == nullptr) return {points, framed, view, margin};
  return {options.frame->vertices, options.frame->faces.corners(), view};
}

// The key light stands well off the line of sight, so that a small turn of any visible face changes its shade. It wraps
// round, so that no side is left in flat shadow.
double brightness_of(const Eigen::RowVector3d& normal) {
  const Eigen::RowVector3d facing = normal.z() > 0 ? -normal : normal;
  static const Eigen::RowVector3d key = Eigen::RowVector3d(-0.38, -0.72, -0.58).normalized();
  const double lit = (1 + facing.dot(key)) / 2;
  return 0.1 * -facing.z() + 0.94 * lit * lit;
}

Rgb plain_colour(double brightness) {
  const Tint shadow(38, 52, 76), highlight(222, 232, 242);
  return to_bytes(shadow + brightness * (highlight - shadow));
}

Rgb tinted_colour(double brightness, const Tint& tint) { return to_bytes(tint * (0.58 + 0.48 * brightness)); }

Rgb scale_colour(double brightness, double position) {
  return tinted_colour(brightness, std::isnan(position) ? missing_tint() : map_colour(position));
}

Picture finish_picture(DepthBuffer& buffer, const RenderOptions& options) {
  buffer.draw_outlines();
  Picture picture = buffer.resolve();
  draw_caption(picture, options.caption);
  return picture;
}

}  // namespace selvage::detail
