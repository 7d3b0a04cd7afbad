#include "faces.hpp"

#include <Eigen/Geometry>

namespace selvage::detail {
namespace {

using Corner = DepthBuffer::Corner;

double face_brightness(std::span<const Corner> polygon) {
  const auto spoke = [&](std::size_t k) -> Eigen::Vector3d { return (polygon[k] - polygon[0]).head<3>(); };
  Eigen::Vector3d normal = Eigen::Vector3d::Zero();
  for (std::size_t k = 2; k < polygon.size(); ++k) normal += spoke(k - 1).cross(spoke(k));
  return brightness_of(normal.normalized());
}

void fill_with_scalar(const Scene& scene, std::span<Corner> polygon, std::span<const int> vertices, Index face,
                      const Attribute& scalar, double brightness) {
  const Legend& legend = *scene.legend;
  const auto value = [&](std::size_t k) { return scalar.values[scalar.on == Elements::faces ? face : vertices[k]]; };
  if (legend.has_classes()) {
    // Classes do not blend: each place has that of its nearest corner.
    return scene.buffer.fill(polygon, [&](const Corner& here) {
      const auto distance = [&](const Corner& corner) { return (corner - here).head<3>().square().sum(); };
      const auto nearest = std::ranges::min_element(polygon, {}, distance);
      return tinted_colour(brightness, legend.tint(value(nearest - polygon.begin())));
    });
  }
  // A weight of 0 or 1 is interpolated with the value, so a NaN affects only the part of the face that is nearest to
  // it.
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    const double position = legend.scale().position(value(k));
    if (!std::isnan(position)) polygon[k].tail<2>() << position, 1;
  }
  scene.buffer.fill(polygon, [&](const Corner& here) {
    return tinted_colour(brightness, here[6] < 0.5 ? missing_tint() : map_colour(here[5] / here[6]));
  });
}

/// Calls `fill(polygon, face)` for each face. Unless it `cuts`, the section does not apply to them.
template <class Fill>
void for_each_polygon(const Scene& scene, const Mesh& mesh, bool cuts, const Fill& fill) {
  std::vector<Corner> polygon;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    polygon.clear();
    for (const int v : mesh.faces[f])
      polygon.push_back(
          DepthBuffer::corner(scene.place(mesh.vertices.row(v)), cuts ? scene.height(mesh.vertices.row(v)) : 0));
    fill(polygon, f);
  }
}

}  // namespace

void draw_faces(const Scene& scene, const Mesh& mesh, const Attribute* scalar, const OwnColours* own) {
  for_each_polygon(scene, mesh, true, [&](std::span<Corner> polygon, Index face) {
    const double brightness = face_brightness(polygon);
    if (scalar != nullptr) return fill_with_scalar(scene, polygon, mesh.faces[face], face, *scalar, brightness);
    if (own == nullptr || !own->fill(scene.buffer, polygon, face, brightness))
      scene.buffer.fill_flat(polygon, plain_colour(brightness));
  });
  scene.buffer.draw_outlines();
}

void draw_cut_faces(const Scene& scene, const Mesh& mesh, const Attribute* scalar) {
  for_each_polygon(scene, mesh, false, [&](std::span<Corner> polygon, Index face) {
    // Nothing that is left lies before the plane, but a face of the boundary may lie in it.
    for (Corner& corner : polygon) corner.z() -= 1 + 1e-6 * std::abs(corner.z());
    scalar != nullptr ? fill_with_scalar(scene, polygon, mesh.faces[face], face, *scalar, unshaded)
                      : scene.buffer.fill_flat(polygon, solid_colour);
  });
}

std::vector<DepthBuffer::Segment> cut_segments(const Scene& scene, const Mesh& mesh) {
  std::vector<DepthBuffer::Segment> segments;
  std::vector<Eigen::RowVector3d> crossings;
  const auto height = [&](int v) { return scene.height(mesh.vertices.row(v)); };
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    crossings.clear();
    int previous = mesh.faces[f].back();
    for (const int v : mesh.faces[f]) {
      if ((height(previous) < 0) != (height(v) < 0)) {
        // Always from the end that stays, so that the faces on both sides of an edge round alike.
        const int kept = height(v) < 0 ? v : previous, other = height(v) < 0 ? previous : v;
        const Eigen::RowVector3d from = scene.place(mesh.vertices.row(kept)),
                                 to = scene.place(mesh.vertices.row(other));
        crossings.emplace_back(from + (to - from) * (height(kept) / (height(kept) - height(other))));
      }
      previous = v;
    }
    if (crossings.size() > 2) {
      // A concave face is crossed more than twice, along one line.
      Eigen::AlignedBox3d box;
      for (const Eigen::RowVector3d& crossing : crossings) box.extend(crossing.transpose());
      Index along = 0;
      box.sizes().maxCoeff(&along);
      std::ranges::sort(crossings, {}, [&](const Eigen::RowVector3d& crossing) { return crossing[along]; });
    }
    for (std::size_t k = 1; k < crossings.size(); k += 2) segments.push_back({crossings[k - 1], crossings[k]});
  }
  return segments;
}

}  // namespace selvage::detail
