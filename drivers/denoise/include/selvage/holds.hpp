#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage {

/// What a change of shape must leave alone.
struct Holds {
  /// Vertices or points that stay where they are, bit for bit. So does any vertex that is welded to one of them.
  std::vector<Index> pinned = {};
  /// Whether the vertices on a mesh's border do too.
  bool fix_boundary = false;
  /// The farthest that anything moves, in the shape's units.
  double max_move = HUGE_VAL;
};

namespace detail {

struct Surface;

/// A flag for each of `count` points. `surface` is null for a cloud. Throws InputError for a pin that names nothing, or
/// a negative max_move.
std::vector<std::uint8_t> fixed_points(const Holds& holds, Index count, const Surface* surface);

/// Puts the held points back, and shortens the moves that are too long.
void apply_constraints(const Points& before, const std::vector<std::uint8_t>& held, double max_move, Points& after);

}  // namespace detail
}  // namespace selvage
