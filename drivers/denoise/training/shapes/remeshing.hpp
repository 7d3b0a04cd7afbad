#pragma once

#include <selvage/mesh.hpp>

#include "solid.hpp"

/// For meshes of triangles whose edges are about one unit long. Their borders stay as they are.
namespace selvage::training {

struct Simplification {
  /// The share of the faces that is left, unless an edge's cost passes `max_cost` first.
  double share = 0;
  double max_cost = HUGE_VAL;
  /// The cost of an edge's length. Zero gives long, thin triangles where the surface is flat, and 0.1 even ones.
  double evenness = 0;
  /// Whether an edge collapses into one of its ends, and not into the best point for the quadric.
  bool keeps_points = false;
  /// Which points may go. By default all.
  std::function<bool(const Vector&)> region = {};
};

/// Edge collapses in the order of their quadric errors (Garland and Heckbert).
Mesh simplified(const Mesh& mesh, const Simplification& options);

/// Makes triangles more nearly equilateral, away from creases: by Delaunay flips, and by sliding vertices on the solid.
Mesh relaxed(const Mesh& mesh, const Solid& solid, int rounds);

}  // namespace selvage::training
