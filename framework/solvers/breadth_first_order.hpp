#pragma once

#include <vector>

#include "neighbours.hpp"

namespace selvage::detail {

/// Rows in breadth-first order, as in Cuthill–McKee: neighbours are close in memory, and an edge joins rows of the same
/// or of adjacent levels.
struct BreadthFirstOrder {
  /// With `from_ghosts`, the search starts from all rows that have a ghost as a neighbour; these are the first block,
  /// even if there are none. Every other component is entered at a pseudo-peripheral row, the last that a trial search
  /// reaches, which keeps the levels narrow.
  BreadthFirstOrder(const Neighbours& graph, bool from_ghosts);

  std::vector<int> order;
  /// As Rows::blocks: consecutive levels, merged until they have run_length rows.
  std::vector<Index> blocks{0};
  Index widest = 0;
  /// Where each connected component that touches no ghost begins, followed by the number of rows.
  std::vector<Index> components;
};

}  // namespace selvage::detail
