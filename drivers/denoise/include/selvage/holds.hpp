#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage {

/// Constraints on a change of shape.
struct Holds {
  /// Vertices or points that stay where they are, bit for bit. So does any vertex that is welded to one of them.
  std::vector<Index> pinned = {};
  /// Whether to pin the vertices on a mesh's border too.
  bool fix_boundary = false;
  /// The farthest that anything moves, in the shape's units.
  double max_move = HUGE_VAL;
};

namespace detail {

struct Surface;

/// For each of `count` vertices or points, whether it must not move. `surface` is null for a cloud. Throws InputError
/// for a pin that is out of range, or a negative max_move.
std::vector<std::uint8_t> fixed_points(const Holds& holds, Index count, const Surface* surface);

/// Puts the fixed points back where they were, and shortens every move to at most `max_move`.
void apply_constraints(const Points& before, const std::vector<std::uint8_t>& fixed, double max_move, Points& after);

}  // namespace detail
}  // namespace selvage
