#include "scene.hpp"

#include <fmt/format.h>

#include <selvage/error.hpp>

namespace selvage::detail {

Eigen::RowVector3d Scene::place(const Eigen::RowVector3d& point) const {
  Eigen::RowVector3d placed = camera.place(point);
  if (!Camera::reaches(placed)) throw InputError("the shape is too large for its frame");
  return placed;
}

void Scene::draw_line(const DepthBuffer::Segment& ends, double width, const Rgb& colour) const {
  const Eigen::RowVector3d from(ends[0].x(), ends[0].y(), front), to(ends[1].x(), ends[1].y(), front);
  buffer.fill_line(DepthBuffer::corner(from), DepthBuffer::corner(to), width, colour);
  if (width < buffer.pixel()) return;
  buffer.fill_disc(from, width / 2, colour);
  buffer.fill_disc(to, width / 2, colour);
}

Signal attribute_colours(const std::vector<Attribute>& attributes, Elements on) {
  Signal colours;
  Index channel = 0;
  for (const std::string name : {"red", "green", "blue"}) {
    const auto found = std::find_if(attributes.begin(), attributes.end(), [&](const Attribute& attribute) {
      return attribute.on == on && (attribute.name == name || attribute.name == "diffuse_" + name);
    });
    if (found == attributes.end()) return {};
    colours.resize(found->values.size(), 3);
    colours.col(channel++) = found->values;
  }
  // The stored type does not give the range: many LAS files hold bytes in their 16 bits.
  const double brightest = colours.isFinite().select(colours, 0).maxCoeff();
  if (brightest <= 0) return {};
  return colours * (brightest <= 1 ? 255 : brightest <= 255 ? 1 : 255 / std::max(brightest, 65535.0));
}

void check_scalar(const Attribute* scalar, Index count, std::string_view elements) {
  if (scalar == nullptr || scalar->values.size() == count) return;
  throw InputError(
      fmt::format("attribute '{}' has {} values for {} {}", scalar->name, scalar->values.size(), count, elements));
}

Rgb to_bytes(const Tint& tint) {
  const auto byte = [&](int c) { return static_cast<std::uint8_t>(tint[c] > 0 ? std::min(tint[c], 255.0) : 0); };
  return {byte(0), byte(1), byte(2)};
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

}  // namespace selvage::detail
