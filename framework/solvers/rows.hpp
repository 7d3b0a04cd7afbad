#pragma once

#include <vector>

#include <selvage/detail/stencil.hpp>
#include <selvage/laplacian.hpp>

#include "halo.hpp"
#include "neighbours.hpp"
#include "panel.hpp"

namespace selvage::detail {

/// One part's rows of a Laplacian, in the order in which the solvers sweep them.
struct Rows : Neighbours {
  /// Collective.
  Rows(const Laplacian& laplacian, Ranks all_ranks);

  /// The diagonal of L.
  double diagonal(Index i) const {
    double sum = absorption.empty() ? 0 : absorption[i];
    for (Index k = start[i]; k < start[i + 1]; ++k) sum += weight[k];
    return sum;
  }

  /// y = (with_mass·A + time·L) x, in doubles and in the caller's order. Collective across the parts.
  void multiply(double with_mass, double time, const double* x, double* y, std::vector<double>& scratch) const;

  Lanes* panel(int number) const { return (*workspace)[number]; }

  Ranks ranks;
  /// Where each part's elements begin in the global numbering, followed by the total.
  std::vector<Index> part_starts;
  /// The caller's number for the element in each row.
  std::vector<int> element;
  /// Where the blocks begin, followed by the number of rows. Edges join only rows of the same or of adjacent blocks.
  /// With several parts, the first block holds just the rows that have ghosts as neighbours.
  std::vector<Index> blocks;
  /// The most rows in one level of the search that found the blocks.
  Index widest_level = 0;
  /// As BreadthFirstOrder::components.
  std::vector<Index> components;
  /// Positive.
  std::vector<double> mass;
  std::vector<double> absorption;
  /// Whether every row has three entries, as on the faces of a triangle mesh. A row with fewer neighbours is then
  /// padded with its own column, at weight zero.
  bool three_wide = false;
  bool negative_weights = false;
  Halo halo;
  /// If one of these is set, L is matrix-free, and the rows have no entries.
  LaplaceOperator::Apply apply;
  std::shared_ptr<const Stencil> stencil;

  /// The solvers' panels. Copies share them.
  std::shared_ptr<PanelMemory> workspace = std::make_shared<PanelMemory>();
  /// If set, a panel of the caller's that Chebyshev's iteration uses in place of its third. It gets the result.
  Lanes* borrowed_panel = nullptr;
};

/// The largest diagonal entry of A + tL, or one if there is none. Collective across the parts.
double largest_diagonal(const Rows& rows, double time);

}  // namespace selvage::detail
