#include "solid.hpp"

namespace selvage::training {
namespace {

/// The maximum, with its crease replaced by a parabola where the two differ by less than `width`.
double smooth_max(double a, double b, double width) {
  const double overlap = width - std::abs(a - b);
  return std::max(a, b) + (overlap > 0 ? overlap * overlap / (4 * width) : 0);
}

}  // namespace

double Solid::Primitive::operator()(const Vector& point) const {
  const Vector p = (point - centre) * axes;
  const double ends = std::abs(p[2]) - size[2];
  double across = p.head<2>().norm();
  switch (kind) {
    case box:
      return smooth_max(smooth_max(std::abs(p[0]) - size[0], std::abs(p[1]) - size[1], rounding), ends, rounding);
    case prism:
      across = -HUGE_VAL;
      for (const auto& side : sides) across = smooth_max(across, side.dot(p.head<2>()), rounding);
      [[fallthrough]];
    case cone:
      return smooth_max((across - size[0] + taper * p[2]) / std::sqrt(1 + taper * taper), ends, rounding);
    case ellipsoid: {
      const double scaled = p.cwiseQuotient(size).norm();
      return scaled * (scaled - 1) / (p.cwiseQuotient(size.cwiseAbs2()).norm() + 1e-12) - (scaled == 0 ? 1 : 0);
    }
    case ring:
      return Eigen::Vector2d(across - size[0], p[2]).norm() - 0.45 * std::min(size[0], size[1]);
    default:
      const double along = std::clamp(p[2], -size[2], size[2]);
      return Eigen::Vector2d(across, p[2] - along).norm() - size[0] + taper * along;
  }
}

Solid Solid::part(Random& draw, double radius) {
  using Kind = Primitive::Kind;
  constexpr std::array kinds{Kind::box,  Kind::box,  Kind::box,       Kind::prism, Kind::prism,
                             Kind::cone, Kind::cone, Kind::ellipsoid, Kind::cone,  Kind::ring};
  Solid solid;
  solid.radius = radius;
  const Eigen::Matrix3d usual_axes = draw.chance(0.4) ? Eigen::Matrix3d::Identity() : draw.rotation();
  const double rounded = draw.chance(0.55) ? 0 : draw.uniform(0.2, 1), tilted = draw.chance(0.5) ? 0 : 0.6;
  for (int k = 0, count = 2 + draw.below(8); k < count; ++k) {
    Primitive each{.kind = kinds[draw.below(std::ssize(kinds) - (k == 0 ? 1 : 0))], .cuts = k > 0 && draw.chance(0.5)};
    for (double& length : each.size) length = radius * draw.log_uniform(k == 0 ? 0.3 : 0.12, 0.6);
    if (each.kind == Kind::ellipsoid) each.size = (each.size.array() + 2 * each.size[0]) / 2.4;
    if (each.cuts && draw.chance(0.5)) each.size[2] = radius;
    each.centre = draw.direction();
    each.centre *= k == 0 ? 0 : radius * draw.uniform(0.15, 0.55);
    const int first = draw.below(3);
    each.axes = usual_axes(Eigen::all, std::array{first, (first + 1) % 3, (first + 2) % 3});
    if (draw.chance(tilted)) each.axes = draw.rotation();
    if (draw.chance(0.45)) each.taper = draw.uniform(-0.7, 0.7);
    for (int side = 0, sides = 3 + draw.below(6); side < sides; ++side)
      each.sides.emplace_back(std::cos(2 * std::numbers::pi * side / sides),
                              std::sin(2 * std::numbers::pi * side / sides));
    for (double* width : {&each.rounding, &each.blend})
      *width = draw.chance(rounded) ? radius * draw.log_uniform(0.05, 0.3) : 0;
    solid.primitives_.push_back(each);
  }
  return solid;
}

Solid Solid::figure(Random& draw, double radius) {
  Solid solid;
  solid.radius = radius;
  Primitive body{.kind = Primitive::ellipsoid, .axes = draw.rotation()};
  for (double& length : body.size) length = radius * draw.uniform(0.3, 0.7);
  solid.primitives_.push_back(body);
  for (int count = 5 + draw.below(18); count > 0; --count) {
    Primitive each{.kind = draw.chance(0.55) ? Primitive::limb : Primitive::ellipsoid, .axes = draw.rotation()};
    each.cuts = draw.chance(0.25);
    each.centre = draw.direction();
    each.centre = solid.projected(each.centre * radius * 0.7);
    for (double& length : each.size) length = std::max(1.1, radius * draw.log_uniform(0.07, 0.35));
    if (each.kind == Primitive::limb) {
      each.size[0] = std::max(1.2, radius * draw.log_uniform(0.05, 0.2));
      each.size[2] = radius * draw.uniform(0.1, 0.45);
      each.taper = draw.uniform(0, 0.4) * each.size[0] / each.size[2];
    }
    each.blend = radius * draw.log_uniform(0.03, 0.3);
    if (each.centre.norm() + each.size.maxCoeff() < radius) solid.primitives_.push_back(each);
  }
  return solid;
}

Solid Solid::animal(Random& draw, double radius) {
  Solid solid;
  solid.radius = radius;
  Primitive body{.kind = draw.chance(0.85) ? Primitive::ellipsoid : Primitive::ring, .axes = draw.rotation()};
  for (double& length : body.size) length = radius * draw.uniform(0.17, 0.55);
  solid.primitives_.push_back(body);
  for (int limbs = 3 + draw.below(7); limbs > 0; --limbs) {
    Vector heading = draw.direction(), joint = solid.projected(heading * radius * 0.5);
    double thickness = radius * draw.log_uniform(0.035, 0.17);
    for (int segments = 1 + draw.below(3); segments > 0; --segments) {
      const double half = radius * draw.uniform(0.06, 0.2), next = std::max(0.9, thickness * draw.uniform(0.55, 1.15));
      if ((joint + 2 * half * heading).norm() + next > radius) break;
      Primitive each{.kind = draw.chance(0.75) ? Primitive::limb : Primitive::ellipsoid};
      each.centre = joint + half * heading;
      each.axes = Eigen::Quaterniond::FromTwoVectors(Eigen::Vector3d::UnitZ(), heading).toRotationMatrix();
      each.size << (thickness + next) / 2, half * draw.uniform(0.4, 1.2), half * 1.1;
      each.taper = (thickness - next) / (2 * half);
      each.blend = radius * draw.log_uniform(0.01, 0.1);
      solid.primitives_.push_back(each);
      joint += 2 * half * heading;
      heading = (heading + 0.6 * draw.direction()).normalized();
      thickness = next;
    }
  }
  return solid;
}

Solid Solid::casting(Random& draw, double radius) {
  Solid solid = part(draw, radius);
  const double thickness = std::max(0.85, radius * draw.log_uniform(0.02, 0.07));
  for (Primitive& each : solid.primitives_) {
    each.size *= 1.15;
    if (each.cuts || each.kind == Primitive::ring || draw.chance(0.2)) continue;
    if (each.kind == Primitive::ellipsoid || draw.chance(0.35)) {
      each.wall = thickness;
    } else {
      each.size *= 1.15;
      each.size[each.kind == Primitive::box ? draw.below(3) : 2] = thickness * draw.uniform(1, 1.6);
    }
  }
  return solid;
}

double Solid::operator()(const Vector& point) const {
  double distance = HUGE_VAL;
  for (const Primitive& each : primitives_) {
    const double own = each.wall > 0 ? std::abs(each(point)) - each.wall : each(point);
    distance = each.cuts ? smooth_max(distance, -own, each.blend) : -smooth_max(-distance, -own, each.blend);
  }
  return std::max(distance, point.norm() - radius);
}

Vector Solid::normal(const Vector& point) const {
  const double here = (*this)(point);
  Vector slopes;
  for (int axis = 0; axis < 3; ++axis) slopes[axis] = (*this)(point + 1e-6 * Vector::Unit(axis)) - here;
  return slopes.normalized();
}

Vector Solid::projected(Vector point) const {
  for (int step = 0; step < 5; ++step) {
    const double distance = (*this)(point);
    if (std::abs(distance) < 1e-4) break;
    point -= distance * normal(point);
  }
  return point;
}

}  // namespace selvage::training
