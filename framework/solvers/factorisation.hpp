#pragma once

#include <vector>

#include "panel_matrix.hpp"
#include "panel_solver.hpp"

namespace selvage::detail {

/// A sparse LDLᵀ with a minimum-degree ordering, computed in doubles and applied to panels in floats. Its cost does not
/// depend on sigma. For a domain in one part.
class Factorisation : public PanelSolver {
 public:
  /// `rows` must outlive it. Throws InputError if there are several parts.
  Factorisation(const Rows& rows, double time);

  std::string name() const override { return "factorisation"; }
  void solve(const Source& source, const Sink& sink, const BlockRange& wanted) const override;

 private:
  /// Forward and back substitution, in place.
  void substitute(Lanes* x) const;

  const Rows& rows_;
  double scale_;
  PanelMatrix matrix_;
  /// Each row's place in the order of elimination.
  std::vector<int> permutation_;
  /// The unit lower triangular factor without its diagonal, in compressed columns.
  std::vector<Index> start_;
  std::vector<int> row_;
  std::vector<float> entry_;
  std::vector<float> inverse_pivot_;
};

}  // namespace selvage::detail
