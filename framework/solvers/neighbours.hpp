#pragma once

#include <algorithm>
#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// Adjacency lists in compressed rows (CSR): those of row i lie from start[i] up to start[i + 1]. A column past the
/// last row is a ghost.
struct Neighbours {
  std::vector<Index> start{0};
  std::vector<int> column;
  std::vector<double> weight;

  Index size() const { return std::ssize(start) - 1; }

  /// Prefetches the lists of the rows that come soon after order[next]. In a randomly numbered graph they lie far
  /// apart.
  [[gnu::always_inline]] void prefetch(const std::vector<int>& order, Index next, bool weights) const {
    constexpr Index ahead = 8;
    if (next + 2 * ahead >= std::ssize(order)) return;
    __builtin_prefetch(&start[order[next + 2 * ahead]]);
    const Index first = start[order[next + ahead]], last = std::min(start[order[next + ahead] + 1], first + 64);
    for (Index k = first; k < last; k += 8) {
      __builtin_prefetch(&column[k]);
      if (weights) __builtin_prefetch(&weight[k]);
    }
  }
};

/// Rows are numbered in 32 bits within a part. Throws InputError for a part that has more.
void check_part_size(Index rows);

/// Throws InputError unless this is a valid part, beginning at element `first`, of a domain of `total` elements.
void check_laplacian(const Laplacian& laplacian, Index first, Index total);

/// The neighbours of that part's elements, in the caller's order. `ghosts` receives the other parts' elements among
/// them.
Neighbours list_neighbours(const Laplacian& laplacian, Index first, std::vector<Index>& ghosts);

}  // namespace selvage::detail
