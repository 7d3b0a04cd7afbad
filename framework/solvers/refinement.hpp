#pragma once

#include <functional>

#include "heat_system.hpp"

namespace selvage::detail {

/// Mixed-precision iterative refinement for M x = b, with M = A + tL. It repeats x ← x + M⁻¹(b − M x), with the
/// residual in doubles and the solve in floats, by a panel solver on sixteen columns at once.
class IterativeRefinement {
 public:
  /// This part's rows of b and x, in the caller's order. x holds the first guess.
  struct Column {
    const double* right;
    double* solution;
  };

  struct Options {
    /// A column has converged once ‖b − M x‖ ≤ max(relative · ‖b‖, absolute).
    double relative, absolute;
    Index iterations;
    /// Writes y = M x.
    std::function<void(const double* x, double* y)> multiply;
    /// If given, it is called before each iteration, and at the end, with the column whose residual is largest.
    std::function<void(Index iteration, double residual, const Column& column)> monitor = {};
  };

  enum class Outcome { converged, out_of_iterations, stalled };

  /// Sets up a solver of its own for the system's matrix, which suits a relative tolerance of `tolerance`.
  IterativeRefinement(const HeatSystem& system, double tolerance);

  /// Collective across the parts.
  Outcome solve(std::span<const Column> columns, const Options& options);

 private:
  Outcome solve_panel(const PanelSolver& solver, std::span<const Column> columns, const Options& options) const;

  HeatSystem system_;
};

}  // namespace selvage::detail
