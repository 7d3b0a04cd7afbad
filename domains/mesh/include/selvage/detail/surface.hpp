#pragma once

#include <cstdint>
#include <vector>

#include <selvage/detail/sides.hpp>
#include <selvage/mesh.hpp>

namespace selvage::detail {

/// A mesh prepared for filtering: its seams are welded, and neighbouring faces are wound consistently. Vertices and
/// faces keep their numbers.
struct Surface {
  /// Throws InputError for a mesh that `validate` refuses.
  explicit Surface(const Mesh& original);

  /// One for each vertex on the border, and zero for the others.
  std::vector<std::uint8_t> border() const;

  Mesh mesh;
  Sides sides;
  /// For each vertex, the one that replaces it in the faces: the first border vertex at the same position, or itself.
  std::vector<int> welded_to;
  /// The faces whose winding was reversed.
  std::vector<int> reversed;

 private:
  void weld();
  void orient();
};

}  // namespace selvage::detail
