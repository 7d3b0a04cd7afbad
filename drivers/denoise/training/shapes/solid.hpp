#pragma once

#include <vector>

#include "../random.hpp"

namespace selvage::training {

/// A random solid, as a signed distance function made by constructive solid geometry. Its value is negative inside, and
/// never more than the distance to the surface.
class Solid {
 public:
  /// Blocks, prisms, cones, balls and rings that are joined or cut away, with sharp or rounded creases.
  static Solid part(Random& draw, double radius);
  /// A body with limbs, lumps, fins and grooves, all blended.
  static Solid figure(Random& draw, double radius);
  /// A body with long, thin, jointed limbs, and flat ears.
  static Solid animal(Random& draw, double radius);
  /// Plates, ribs, tubes and housings with thin walls, and holes through them.
  static Solid casting(Random& draw, double radius);

  double operator()(const Vector& point) const;
  /// Of unit length.
  Vector normal(const Vector& point) const;
  /// A point of the surface near this one, by Newton's method.
  Vector projected(Vector point) const;

  /// It lies within this distance of the origin.
  double radius = 0;

 private:
  struct Primitive {
    enum Kind { box, prism, cone, ellipsoid, ring, limb } kind = box;
    Vector centre = Vector::Zero(), size = Vector::Ones();
    Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();
    /// The slope of the sides of a prism, a cone or a limb.
    double taper = 0;
    /// The outward normals of a prism's sides.
    std::vector<Eigen::RowVector2d> sides = {};
    /// The widths over which its own creases, and those where it meets the rest, are rounded.
    double rounding = 0, blend = 0;
    bool cuts = false;
    /// If it is hollow, half the thickness of its wall.
    double wall = 0;

    double operator()(const Vector& point) const;
  };

  std::vector<Primitive> primitives_;
};

}  // namespace selvage::training
