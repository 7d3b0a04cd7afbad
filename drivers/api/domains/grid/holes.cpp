#include "holes.hpp"

#include <algorithm>
#include <cmath>

namespace selvage::detail {
namespace {

/// For each element, how many are marked from `before` places before it along the axis to `after` places after it.
Signal marked_along(const Slab& slab, const Signal& marks, int axis, Index before, Index after) {
  const Grid& grid = slab.grid;
  const bool crosses_parts = axis == grid.dimension() - 1;
  const Index reach = std::max(before, after), stride = axis == 0 ? 1 : axis == 1 ? grid.size[0] : grid.layer_size();
  const Signal ghosts = crosses_parts ? slab.ghosts(marks, reach) : Signal();
  Signal counts(marks.rows(), 1);
  for (Index x = 0; x < marks.rows(); ++x) {
    const Index step = x / stride % grid.size[axis], place = step + (crosses_parts ? slab.layers.begin : 0);
    const auto at = [&](Index other) {
      if (other < 0 || other >= grid.size[axis]) return 0.0;
      const Index row = crosses_parts ? slab.first_row(other, reach) + x % stride : x + (other - place) * stride;
      return row < marks.rows() ? marks(row, 0) : ghosts(row - marks.rows(), 0);
    };
    counts(x, 0) = step > 0 ? counts(x - stride, 0) + at(place + after) - at(place - before - 1) : 0;
    for (Index other = place - before; other <= place + after && step == 0; ++other) counts(x, 0) += at(other);
  }
  return counts;
}

}  // namespace

Signal wide_holes(const Slab& slab, Signal holes, double width) {
  const Grid& grid = slab.grid;
  const auto side = [&](int axis) { return Index(std::min(width / grid.spacing[axis] + 1, double(grid.size[axis]))); };
  for (int axis = 0; axis < grid.dimension(); ++axis)
    holes = (marked_along(slab, holes, axis, 0, side(axis) - 1) == double(side(axis))).cast<double>();
  for (int axis = 0; axis < grid.dimension(); ++axis)
    holes = (marked_along(slab, holes, axis, side(axis) - 1, 0) > 0).cast<double>();
  return holes;
}

}  // namespace selvage::detail
