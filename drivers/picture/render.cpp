#include <selvage/render.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include <selvage/error.hpp>

#include "camera.hpp"
#include "canvas.hpp"
#include "colour_scale.hpp"
#include "depth_buffer.hpp"

namespace selvage {
namespace {

using detail::DepthBuffer;
using detail::lettering_band;
using detail::Tint;

void require_drawable(const Mesh& mesh, const RenderOptions& options) {
  detail::check_canvas(options.width, options.height);
  if (!std::isfinite(options.azimuth) || !std::isfinite(options.elevation)) {
    throw InputError(
        fmt::format("the azimuth and elevation must be finite, not {} and {}", options.azimuth, options.elevation));
  }
  validate(mesh);
  if (mesh.faces.size() == 0) throw InputError("the mesh has no faces to draw");
  if (options.frame == nullptr) return;
  validate(*options.frame);
  if (options.frame->faces.size() == 0) throw InputError("the frame has no faces to fit the camera to");
}

/// From 0 to 1, for a polygon on the screen. The key light stands well off the line of sight, so that a small turn of
/// any visible face changes its shade. It wraps round, so that no side is left in flat shadow.
double face_brightness(std::span<const DepthBuffer::Corner> polygon) {
  const auto spoke = [&](std::size_t k) -> Eigen::Vector3d { return (polygon[k] - polygon[0]).head<3>(); };
  Eigen::Vector3d normal = Eigen::Vector3d::Zero();
  for (std::size_t k = 2; k < polygon.size(); ++k) normal += spoke(k - 1).cross(spoke(k));
  normal.normalize();
  if (normal.z() > 0) normal = -normal;
  static const Eigen::Vector3d key = Eigen::Vector3d(-0.38, -0.72, -0.58).normalized();
  const double lit = (1 + normal.dot(key)) / 2;
  return 0.1 * -normal.z() + 0.94 * lit * lit;
}

detail::Rgb to_bytes(const Tint& tint) {
  const auto byte = [&](int c) { return static_cast<std::uint8_t>(std::min(tint[c], 255.0)); };
  return {byte(0), byte(1), byte(2)};
}

/// `position(face, vertex)` is a corner's place on the colour scale, or NaN; `paint(brightness, position)` is an Rgb.
template <class Position, class Paint>
Picture draw_faces(const Mesh& mesh, const RenderOptions& options, Position position, Paint paint) {
  DepthBuffer buffer(options.width, options.height);
  // Both bands are kept clear whether or not they are used, so that lettering never moves the camera.
  const Points screen = detail::project_to_screen(mesh, options.frame == nullptr ? mesh : *options.frame,
                                                  {.azimuth = options.azimuth,
                                                   .elevation = options.elevation,
                                                   .width = static_cast<double>(buffer.columns()),
                                                   .height = static_cast<double>(buffer.rows()),
                                                   .fill_x = 0.92,
                                                   .fill_y = 1 - 2 * lettering_band});
  std::vector<DepthBuffer::Corner> polygon;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    polygon.clear();
    for (const int v : mesh.faces[f]) {
      // Interpolating a weight beside the value keeps a NaN to the part of the face that is nearest to it.
      const double t = position(f, v);
      polygon.emplace_back(screen(v, 0), screen(v, 1), screen(v, 2), std::isnan(t) ? 0 : t, std::isnan(t) ? 0 : 1);
    }
    const double brightness = face_brightness(polygon);
    buffer.fill(polygon, [&](double t, double weight) { return paint(brightness, weight < 0.5 ? NAN : t / weight); });
  }
  buffer.ink_outlines();

  Picture picture = buffer.resolve();
  detail::draw_caption(picture, options.caption);
  return picture;
}

}  // namespace

Picture render(const Mesh& mesh, const RenderOptions& options) {
  require_drawable(mesh, options);
  const Tint shadow(38, 52, 76), highlight(222, 232, 242);
  return draw_faces(
      mesh, options, [](Index /*face*/, int /*vertex*/) { return 0.0; },
      [&](double brightness, double /*position*/) { return to_bytes(shadow + brightness * (highlight - shadow)); });
}

Picture render(const Mesh& mesh, const Attribute& scalar, const RenderOptions& options) {
  require_drawable(mesh, options);
  const bool on_faces = scalar.on == Elements::faces;
  const Index elements = on_faces ? mesh.faces.size() : mesh.vertices.rows();
  if (scalar.values.size() != elements) {
    throw InputError(fmt::format("attribute '{}' has {} values for {} {}", scalar.name, scalar.values.size(), elements,
                                 on_faces ? "faces" : "vertices"));
  }
  const detail::ColourScale scale(on_faces ? scalar.values : Eigen::ArrayXd(scalar.values(mesh.faces.corners())));
  Picture picture = draw_faces(
      mesh, options, [&](Index face, int vertex) { return scale.position(scalar.values[on_faces ? face : vertex]); },
      [](double brightness, double position) {
        // Gentler shading, so that a colour can still be read off the scale.
        const Tint tint = std::isnan(position) ? detail::missing_tint() : detail::map_colour(position);
        return to_bytes(tint * (0.58 + 0.48 * brightness));
      });
  scale.draw(picture, scalar.name, lettering_band * options.height);
  return picture;
}

}  // namespace selvage
