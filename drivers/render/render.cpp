#include <selvage/render.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include <selvage/error.hpp>

#include "canvas.hpp"
#include "scene.hpp"

namespace selvage {
namespace {

using detail::DepthBuffer;

void require_drawable(const Mesh& mesh, const RenderOptions& options) {
  detail::check_scene(options);
  validate(mesh);
  if (mesh.faces.size() == 0) throw InputError("the mesh has no faces to draw");
}

double face_brightness(std::span<const DepthBuffer::Corner> polygon) {
  const auto spoke = [&](std::size_t k) -> Eigen::Vector3d { return (polygon[k] - polygon[0]).head<3>(); };
  Eigen::Vector3d normal = Eigen::Vector3d::Zero();
  for (std::size_t k = 2; k < polygon.size(); ++k) normal += spoke(k - 1).cross(spoke(k));
  return detail::brightness_of(normal.normalized());
}

/// `position(face, vertex)` is a corner's place on the colour scale, or NaN; `paint(brightness, position)` is an Rgb.
template <class Position, class Paint>
Picture draw_faces(const Mesh& mesh, const RenderOptions& options, Position position, Paint paint) {
  DepthBuffer buffer(options.width, options.height);
  const detail::Camera camera = detail::aim_camera(buffer, options, mesh.vertices, mesh.faces.corners());
  Points screen(mesh.vertices.rows(), 3);
  for (Index v = 0; v < screen.rows(); ++v) screen.row(v) = camera.place(mesh.vertices.row(v));
  std::vector<DepthBuffer::Corner> polygon;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    polygon.clear();
    for (const int v : mesh.faces[f]) {
      if (!detail::Camera::reaches(screen.row(v))) throw InputError("the mesh is too large for its frame");
      // A weight of 0 or 1 is interpolated with the value, so a NaN affects only the part of the face that is nearest
      // to it.
      const double t = position(f, v);
      polygon.emplace_back(screen(v, 0), screen(v, 1), screen(v, 2), std::isnan(t) ? 0 : t, std::isnan(t) ? 0 : 1);
    }
    const double brightness = face_brightness(polygon);
    buffer.fill(polygon, [&](double t, double weight) { return paint(brightness, weight < 0.5 ? NAN : t / weight); });
  }
  return detail::finish_picture(buffer, options);
}

}  // namespace

Picture render(const Mesh& mesh, const RenderOptions& options) {
  require_drawable(mesh, options);
  return draw_faces(
      mesh, options, [](Index /*face*/, int /*vertex*/) { return 0.0; },
      [](double brightness, double /*position*/) { return detail::plain_colour(brightness); });
}

Picture render(const Mesh& mesh, const Attribute& scalar, const RenderOptions& options) {
  require_drawable(mesh, options);
  const bool on_faces = scalar.on == Elements::faces;
  const Index elements = on_faces ? mesh.faces.size() : mesh.vertices.rows();
  if (scalar.values.size() != elements) {
    throw InputError(fmt::format("attribute '{}' has {} values for {} {}", scalar.name, scalar.values.size(), elements,
                                 on_faces ? "faces" : "vertices"));
  }
  const detail::ColourScale scale =
      detail::scale_for(on_faces ? scalar.values : Eigen::ArrayXd(scalar.values(mesh.faces.corners())), options);
  Picture picture = draw_faces(
      mesh, options, [&](Index face, int vertex) { return scale.position(scalar.values[on_faces ? face : vertex]); },
      detail::scale_colour);
  scale.draw(picture, scalar.name, detail::text_band * options.height);
  return picture;
}

}  // namespace selvage
