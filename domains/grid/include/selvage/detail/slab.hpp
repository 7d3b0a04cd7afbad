#pragma once

#include <selvage/detail/collectives.hpp>
#include <selvage/grid.hpp>
#include <selvage/ranks.hpp>

namespace selvage::detail {

/// One rank's part of a grid: a run of whole layers, which may be empty.
struct Slab {
  /// Throws InputError as check_grid does.
  Slab(const Grid& whole, Ranks all_ranks);

  Index size() const { return layers.size() * grid.layer_size(); }

  /// This part's layers, and those of the grid within `reach` of them.
  IndexRange around(Index reach) const;

  /// The ghost exchange: the rows of the layers in around(reach) that other parts own, in order. Collective.
  Signal ghosts(const Signal& own, Index reach) const;

  /// Where a layer of around(reach) begins, if the ghosts follow the part's own rows.
  Index first_row(Index layer, Index reach) const;

  /// The row of the element at x, y and z, counted in the same way.
  Index row_of(const std::array<Index, 3>& place, Index reach) const {
    return grid.dimension() == 3 ? first_row(place[2], reach) + place[1] * grid.size[0] + place[0]
                                 : first_row(place[1], reach) + place[0];
  }

  Grid grid;
  Ranks ranks;
  BlockRange layers;
};

}  // namespace selvage::detail
