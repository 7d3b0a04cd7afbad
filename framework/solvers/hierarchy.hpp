#pragma once

#include <optional>
#include <vector>

#include "panel_matrix.hpp"

namespace selvage::detail {

/// Algebraic multigrid. PETSc builds the levels, which are copied out and applied to panels here.
class Hierarchy {
 public:
  /// For scale · (A + tL). `rows` must outlive it. Collective across the parts.
  Hierarchy(const Rows& rows, double time, double scale);

  const PanelMatrix& finest() const { return levels_[0].matrix; }
  /// The rows, ghosts included, that each panel given to `cycle` must have.
  Index rows_with_ghosts() const { return levels_[0].rows_with_ghosts; }

  /// One V(1,1)-cycle: result ≈ M⁻¹ right, by a symmetric map. Collective across the parts.
  void cycle(const Lanes* right, Lanes* result, Lanes* scratch) const { v_cycle(0, right, result, scratch); }

 private:
  struct Level {
    PanelMatrix matrix;
    Index rows_with_ghosts = 0;
    /// To and from the next coarser level.
    std::optional<PanelMatrix> restriction = {}, interpolation = {};
    /// The right side, result and scratch of a level below the finest.
    PanelMemory panels = {};
  };

  void invert_coarsest(Mat matrix, double scale);
  void v_cycle(std::size_t depth, const Lanes* right, Lanes* result, Lanes* scratch) const;
  void solve_coarsest(const Lanes* right, Lanes* result) const;

  const Ranks& ranks_;
  std::vector<Level> levels_;
  /// This rank's rows of the coarsest level's inverse. If coarsening stalled, that level is only smoothed.
  std::optional<Eigen::MatrixXd> inverse_;
};

}  // namespace selvage::detail
