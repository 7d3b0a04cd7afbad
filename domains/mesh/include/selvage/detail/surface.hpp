#pragma once

#include <cstdint>
#include <vector>

#include <selvage/detail/sides.hpp>
#include <selvage/mesh.hpp>

namespace selvage::detail {

/// A mesh as the filters should see it, whatever its file made of it: seams closed, and neighbours wound alike.
/// Vertices and faces keep their numbers.
struct Surface {
  /// Throws InputError for a mesh that `validate` refuses.
  explicit Surface(const Mesh& original);

  /// One for each vertex on the border, and zero for the others.
  std::vector<std::uint8_t> border() const;

  Mesh mesh;
  Sides sides;
  /// Border vertices at one and the same point become the first of them; no face uses the others any more.
  std::vector<int> welded_to;
  /// The faces whose winding was reversed.
  std::vector<int> reversed;

 private:
  void weld();
  void orient();
};

}  // namespace selvage::detail
