#include "ksp_type.hpp"

#include <petsc/private/kspimpl.h>

#include <selvage/error.hpp>

#include "matrices.hpp"
#include "refinement.hpp"

namespace selvage::detail {
namespace {

using Column = IterativeRefinement::Column;

PetscErrorCode ksp_reset(KSP ksp) {
  delete static_cast<IterativeRefinement*>(std::exchange(ksp->data, nullptr));
  return 0;
}

PetscErrorCode ksp_set_up(KSP ksp) {
  return for_petsc([&] {
    Mat matrix = nullptr;
    check(KSPGetOperators(ksp, &matrix, nullptr));
    const HeatSystem* system = system_of(matrix);
    if (system == nullptr || system->rows()->apply) {
      throw InputError("the KSP type selvage needs a matrix from selvage::heat_matrix, of a Laplacian with entries");
    }
    ksp_reset(ksp);
    ksp->data = new IterativeRefinement(*system, ksp->rtol);
  });
}

/// Calls the KSP's monitors. Some read its vec_rhs and vec_sol, which KSPMatSolve does not set, so `right` and
/// `solution` stand in for them.
void show_to_monitors(KSP ksp, const Column& column, Vec right, Vec solution) {
  check(VecPlaceArray(right, column.right));
  check(VecPlaceArray(solution, column.solution));
  std::swap(ksp->vec_rhs, right);
  std::swap(ksp->vec_sol, solution);
  const PetscErrorCode code = KSPMonitor(ksp, ksp->its, ksp->rnorm);
  std::swap(ksp->vec_rhs, right);
  std::swap(ksp->vec_sol, solution);
  check(VecResetArray(right));
  check(VecResetArray(solution));
  check(code);
}

void refine(KSP ksp, std::span<const Column> columns) {
  Mat matrix = nullptr;
  Vector x, y;
  check(KSPGetOperators(ksp, &matrix, nullptr));
  check(MatCreateVecs(matrix, x.out(), y.out()));
  const auto multiply = [&](const double* in, double* out) {
    check(VecPlaceArray(x, in));
    check(VecPlaceArray(y, out));
    check(MatMult(matrix, x, y));
    check(VecResetArray(y));
    check(VecResetArray(x));
  };
  const auto monitor = [&](Index iteration, double residual, const Column& column) {
    ksp->its = PetscInt(iteration);
    ksp->rnorm = residual;
    show_to_monitors(ksp, column, y, x);
  };
  using enum IterativeRefinement::Outcome;
  const IterativeRefinement::Outcome outcome = static_cast<IterativeRefinement*>(ksp->data)->solve(
      columns, {ksp->rtol, ksp->abstol, ksp->max_it, multiply, monitor});
  ksp->reason = outcome == converged ? KSP_CONVERGED_RTOL
                : outcome == stalled ? KSP_DIVERGED_BREAKDOWN
                                     : KSP_DIVERGED_ITS;
}

PetscErrorCode ksp_solve(KSP ksp) {
  return for_petsc([&] {
    Column column{};
    check(VecGetArrayRead(ksp->vec_rhs, &column.right));
    check(VecGetArray(ksp->vec_sol, &column.solution));
    refine(ksp, {&column, 1});
    check(VecRestoreArray(ksp->vec_sol, &column.solution));
    check(VecRestoreArrayRead(ksp->vec_rhs, &column.right));
  });
}

PetscErrorCode ksp_solve_many(KSP ksp, Mat right_sides, Mat solutions) {
  return for_petsc([&] {
    Column first{};
    PetscInt count = 0, right_stride = 0, solution_stride = 0;
    check(MatGetSize(right_sides, nullptr, &count));
    check(MatDenseGetLDA(right_sides, &right_stride));
    check(MatDenseGetLDA(solutions, &solution_stride));
    check(MatDenseGetArrayRead(right_sides, &first.right));
    check(MatDenseGetArray(solutions, &first.solution));
    std::vector<Column> columns(count);
    for (Index c = 0; c < count; ++c)
      columns[c] = {first.right + c * right_stride, first.solution + c * solution_stride};
    refine(ksp, columns);
    check(MatDenseRestoreArray(solutions, &first.solution));
    check(MatDenseRestoreArrayRead(right_sides, &first.right));
  });
}

PetscErrorCode ksp_create(KSP ksp) {
  ksp->data = nullptr;
  ksp->ops->setup = ksp_set_up;
  ksp->ops->solve = ksp_solve;
  ksp->ops->matsolve = ksp_solve_many;
  ksp->ops->reset = ksp_reset;
  ksp->ops->destroy = ksp_reset;
  ksp->ops->buildsolution = KSPBuildSolutionDefault;
  ksp->ops->buildresidual = KSPBuildResidualDefault;
  ksp->setupnewmatrix = PETSC_TRUE;
  return KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 3);
}

}  // namespace

void register_ksp_type() { check(KSPRegister(ksp_type, ksp_create)); }

}  // namespace selvage::detail
