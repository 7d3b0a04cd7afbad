#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage::detail {

struct PlacedRow {
  std::array<double, 3> place;
  int row;
};

/// Splits the rows at the median of their box's longest side, as a k-d tree does, until take(rows, side) is true of
/// each piece. `side` is that longest side. The pieces are taken in their final order.
template <class Take>
void split_at_medians(std::span<PlacedRow> rows, const Take& take) {
  for (std::vector<std::span<PlacedRow>> open{rows}; !open.empty() && !rows.empty();) {
    const std::span<PlacedRow> some = open.back();
    open.pop_back();
    Eigen::AlignedBox3d box;
    for (const PlacedRow& row : some) box.extend(Eigen::Vector3d(row.place.data()));
    Index axis = 0;
    if (take(some, box.sizes().maxCoeff(&axis))) continue;
    const std::size_t half = some.size() / 2;
    std::nth_element(some.begin(), some.begin() + Index(half), some.end(),
                     [axis](const PlacedRow& a, const PlacedRow& b) { return a.place[axis] < b.place[axis]; });
    open.insert(open.end(), {some.subspan(half), some.first(half)});
  }
}

}  // namespace selvage::detail
