#pragma once

#include <selvage/signal.hpp>

namespace selvage::detail {

/// The spherical Fibonacci lattice: unit vectors spread evenly along a spiral, from z = 1 down to z = −1.
Points fibonacci_directions(int count);

/// The corners of the symmetric polyhedron that has that many (see SpherePartition::hats), or else the Fibonacci
/// lattice.
Points polyhedron_corners(int count);

}  // namespace selvage::detail
