#pragma once

#include <selvage/detail/surface.hpp>

namespace selvage::detail {

/// Undoes shrinkage: makes the signed volume that each connected piece sweeps, as its vertices move, zero. A closed
/// piece then keeps its volume, and an open one its mean height.
class VolumeConstraint {
 public:
  explicit VolumeConstraint(const Surface& surface);

  /// Offsets the vertices that have moved along their normals, by one distance for each piece: its swept volume over
  /// its area, but no more than its longest move. Both arguments have a row for each vertex of the original mesh.
  void restore(const Points& before, Points& after) const;

 private:
  Faces faces_;
  /// For each vertex, the lowest vertex of its connected piece.
  std::vector<int> piece_;
  std::vector<int> welded_to_;
};

}  // namespace selvage::detail
