#pragma once

#include <vector>

#include "neighbours.hpp"

namespace selvage::detail {

/// Rows in breadth-first order, so that neighbours are close in memory and edges join only adjacent levels.
struct Levels {
  /// The search starts from all rows that have ghosts as neighbours, if `from_ghosts`; these are then the first block,
  /// even if there are none. It enters each other component at a far end, where the levels are narrow.
  Levels(const Neighbours& graph, bool from_ghosts);

  std::vector<int> order;
  /// As Rows::blocks: consecutive levels, merged until they are worth a call.
  std::vector<Index> blocks{0};
  Index widest = 0;
  /// Where each component that has no ghosts as neighbours begins, followed by the number of rows.
  std::vector<Index> islands;
};

}  // namespace selvage::detail
