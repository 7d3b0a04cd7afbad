#pragma once

#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// Lists of neighbours. Those of row i lie from start[i] up to start[i + 1]. A column past the last row is a ghost.
struct Neighbours {
  std::vector<Index> start{0};
  std::vector<int> column;
  std::vector<double> weight;

  Index size() const { return std::ssize(start) - 1; }
};

/// Rows are numbered in 32 bits within a part. Throws InputError for a part that has more.
void check_part_size(Index rows);

/// Throws InputError unless this is a sound part, beginning at element `first`, of a domain of `total` elements.
void check_laplacian(const Laplacian& laplacian, Index first, Index total);

/// The neighbours of that part's elements, in the caller's order. `ghosts` receives the other parts' elements among
/// them.
Neighbours list_neighbours(const Laplacian& laplacian, Index first, std::vector<Index>& ghosts);

}  // namespace selvage::detail
