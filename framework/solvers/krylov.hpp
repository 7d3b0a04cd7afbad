#pragma once

#include <petscksp.h>

#include "matrices.hpp"
#include "panel_solver.hpp"

namespace selvage::detail {

/// Solves through a KSP, as PETSc's options describe it. The matrix is assembled only if the preconditioner needs it.
class Krylov : public PanelSolver {
 public:
  /// Whether PETSc has any -ksp_ or -pc_ option for heat steps.
  static bool asked_for();

  /// `direct` ignores the options, and takes a factorisation that works on any number of parts.
  enum class Method { from_options, direct };

  /// Collective across the parts. Throws InputError for options that PETSc refuses.
  Krylov(const HeatSystem& system, Method method);

  std::string name() const override;
  void solve(const Source& source, const Sink& sink, const BlockRange& wanted) const override;

 private:
  void configure_from_options(const HeatSystem& system);
  void configure_direct(double time);
  void solve_column(int lane) const;
  void check_reason() const;

  std::shared_ptr<const Rows> rows_;
  Matrix matrix_, right_sides_, solutions_;
  Vector residual_;
  Handle<KSP, KSPDestroy> ksp_;
};

}  // namespace selvage::detail
