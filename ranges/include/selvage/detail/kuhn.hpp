#pragma once

#include <array>
#include <cstdint>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// A point's place along one axis of a lattice's cell, from zero to one, and what that step adds to a corner's number.
struct LatticeStep {
  double along;
  std::int64_t stride;
};

/// Calls use(corner, weight) for the count + 1 corners of the simplex that holds a point, in Kuhn's cut of a cell: from
/// its lowest corner, step along each axis in turn, first that along which the point has come farthest.
template <std::size_t most, class Count, class Use>
void for_each_kuhn_corner(std::int64_t corner, const std::array<LatticeStep, most>& steps, Count count,
                          const Use& use) {
  // Sorted by counting, since no branch here could be predicted.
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
