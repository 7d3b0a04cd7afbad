#pragma once

#include <selvage/detail/surface.hpp>

namespace selvage::detail {

/// Undoes shrinkage: makes the signed volume that each connected piece sweeps, as its vertices move, zero. A closed
/// piece then keeps its volume, and an open one its mean height.
///
/// It offsets the vertices that have moved along their normals, by one distance for each piece, times `weights` if
/// there are any. No offset is longer than the piece's longest move. The arrays have a row for each vertex of the
/// surface's patch. Collective.
void restore_volume(const Surface& surface, const Points& before, Points& after, const Eigen::ArrayXd& weights = {});

}  // namespace selvage::detail
