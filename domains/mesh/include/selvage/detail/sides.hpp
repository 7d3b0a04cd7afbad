#pragma once

#include <vector>

#include <selvage/mesh.hpp>

namespace selvage::detail {

/// A half-edge structure that allows any number of faces on an edge. Side s, a half-edge, runs from corner s of
/// Faces::corners() to the next corner of its face.
struct Sides {
  /// Throws InputError for 2³¹ corners or more.
  explicit Sides(const Mesh& mesh, int threads = 1);
  Sides() = default;

  Index size() const { return std::ssize(face); }
  bool on_border(Index side) const { return around[side] == side; }

  std::vector<int> face;
  /// The vertex at which each side ends.
  std::vector<int> head;
  /// The next side along the same edge, in a ring. A side that is alone on its edge is its own next.
  std::vector<int> around;
};

}  // namespace selvage::detail
