#pragma once

#include <array>
#include <cstdint>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// A point's coordinate along one axis of a lattice's cell, from zero to one, and that axis's stride in the numbering
/// of the corners.
struct LatticeStep {
  double along;
  std::int64_t stride;
};

/// Calls use(corner, weight) for the count + 1 corners of the simplex that holds a point, in the Kuhn (Freudenthal)
/// triangulation of a cell. From the cell's lowest corner, step along the axes in order of decreasing coordinate. The
/// barycentric weights are the differences of the sorted coordinates.
template <std::size_t most, class Count, class Use>
void for_each_kuhn_corner(std::int64_t corner, const std::array<LatticeStep, most>& steps, Count count,
                          const Use& use) {
  // A branch-free rank sort, since no branch here could be predicted.
  std::array<LatticeStep, most + 1> sorted;
  for (Index k = 0; k < count; ++k) {
    Index place = 0;
    for (Index j = 0; j < count; ++j)
      place += j < k ? Index(steps[j].along >= steps[k].along) : Index(steps[j].along > steps[k].along);
    sorted[place] = steps[k];
  }
  sorted[count] = {0, 0};
  double before = 1;
  for (Index k = 0; k <= count; ++k) {
    use(corner, before - sorted[k].along);
    before = sorted[k].along;
    corner += sorted[k].stride;
  }
}

}  // namespace selvage::detail
