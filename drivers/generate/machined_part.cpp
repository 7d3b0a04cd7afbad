#include <selvage/detail/shapes.hpp>

#include <fmt/format.h>

#include <selvage/error.hpp>

#include "patchwork.hpp"

namespace selvage::detail {

Mesh machined_part(int resolution) {
  if (resolution < 16 || resolution > 256) {
    throw InputError(fmt::format("the part's resolution must be from 16 to 256, not {}", resolution));
  }
  // The part spans x from -1 to 1, and its back is at z = 0.
  constexpr double thickness = 0.35, fillet_radius = 0.35, depth = 1.8, chamfer = 0.3;
  constexpr double axle_height = 1.45, boss_radius = 0.65, boss_height = 0.2, bore_radius = 0.38;
  constexpr double bolt_x = 0.45, bolt_z = 1.22, bolt_radius = 0.22;
  constexpr double fillet_end = thickness + fillet_radius;

  using Point = Patchwork::Point;
  using Curve = Patchwork::Curve;
  Patchwork part(2.0 / resolution);
  const Point right = Point::UnitX(), up = Point::UnitY(), front = Point::UnitZ();
  const auto at = [](double x, double y, double z) { return Curve{Point(x, y, z)}; };

  const auto ring = [&](double radius, double z) {
    return part.arc({0, axle_height, z}, front, {radius, axle_height, z}, 360);
  };
  const auto arch = [&](double z) {
    const Curve crown = part.arc({0, axle_height, z}, front, {1, axle_height, z}, 180);
    return part.path({at(1, fillet_end, z), crown, at(-1, fillet_end, z)});
  };
  const auto bolt = [&](double x, double y) { return part.arc({x, y, bolt_z}, up, {x + bolt_radius, y, bolt_z}, 360); };
  const auto nose = [&](double y) {
    return part.path({at(-1, y, fillet_end), at(-1, y, depth - chamfer), at(chamfer - 1, y, depth),
                      at(1 - chamfer, y, depth), at(1, y, depth - chamfer), at(1, y, fillet_end)});
  };
  const auto fillet = [&](double x) {
    return part.arc({x, fillet_end, fillet_end}, right, {x, thickness, fillet_end}, 90);
  };

  // The upright.
  const double boss_face = thickness + boss_height;
  part.add_plate(-front, {part.path({at(1, 0, 0), arch(0), at(-1, 0, 0)}), ring(bore_radius, 0)});
  part.add_wall(arch(0), thickness * front);
  part.add_plate(front, {arch(thickness), ring(boss_radius, thickness)});
  part.add_wall(ring(boss_radius, thickness), boss_height * front);
  part.add_plate(front, {ring(boss_radius, boss_face), ring(bore_radius, boss_face)});
  part.add_wall(ring(bore_radius, boss_face), -boss_face * front);

  // The base.
  part.add_plate(-up, {part.path({at(-1, 0, 0), nose(0), at(1, 0, 0)}), bolt(-bolt_x, 0), bolt(bolt_x, 0)});
  part.add_wall(nose(0), thickness * up);
  part.add_plate(up, {nose(thickness), bolt(-bolt_x, thickness), bolt(bolt_x, thickness)});
  for (const double x : {-bolt_x, bolt_x}) part.add_wall(bolt(x, thickness), -thickness * up);

  // The elbow between them.
  part.add_wall(fillet(1), -2 * right);
  for (const double x : {-1.0, 1.0}) {
    part.add_plate(x * right, {part.path({at(x, 0, 0), at(x, 0, fillet_end), fillet(x), at(x, fillet_end, 0)})});
  }
  return part.mesh();
}

}  // namespace selvage::detail
