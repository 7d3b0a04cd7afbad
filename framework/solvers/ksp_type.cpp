#include "ksp_type.hpp"

#include <petsc/private/kspimpl.h>

#include <selvage/error.hpp>

#include "matrices.hpp"

namespace selvage::detail {
namespace {

/// One right-hand side and its solution, as this rank's arrays.
struct Column {
  const double* right;
  double* solution;
};

/// Floats cannot be asked for much more than this in one solve; refinement in doubles does the rest.
constexpr double finest_solve = 1e-5;

PetscErrorCode ksp_reset(KSP ksp) {
  delete static_cast<HeatSystem*>(std::exchange(ksp->data, nullptr));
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
    HeatOptions options = system->options();
    options.tolerance = std::clamp(ksp->rtol / 2, finest_solve, 0.1);
    ksp_reset(ksp);
    ksp->data = new HeatSystem(system->rows(), options);
  });
}

/// Adds to each solution what one panel solve makes of its residual.
void correct(const PanelSolver& solver, const Rows& rows, std::span<const Column> columns,
             const std::vector<double>& residuals, const std::array<double, lane_count>& norms) {
  const double heaviest = largest_diagonal(rows, 0);
  solver.solve(
      [&](Index begin, Index end, Lanes* panel) {
        for (Index i = begin; i < end; ++i) {
          Lanes& lanes = panel[i - begin] = Lanes{};
          for (std::size_t c = 0; c < columns.size(); ++c) {
            if (norms[c] > 0)
              lanes[c] = float(residuals[c * rows.size() + rows.element[i]] / norms[c] * heaviest / rows.mass[i]);
          }
        }
      },
      [&](Index begin, Index end, const Lanes* panel) {
        for (Index i = begin; i < end; ++i) {
          for (std::size_t c = 0; c < columns.size(); ++c) {
            columns[c].solution[rows.element[i]] += panel[i - begin][c] * norms[c] / heaviest;
          }
        }
      },
      Share(rows.size(), 0, 1));
}

/// Some monitors read the KSP's own vectors, which KSPMatSolve does not set. `right` and `solution` are lent for that.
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

/// Iterative refinement on up to a panel of columns. Monitors see the largest residual.
void refine(KSP ksp, std::span<const Column> columns, Index panels) {
  HeatSystem& system = *static_cast<HeatSystem*>(ksp->data);
  const Rows& rows = *system.rows();
  const PanelSolver& solver = system.panel_solver_for(panels * rows.ranks.groups());
  Mat matrix = nullptr;
  Vector x, r;
  check(KSPGetOperators(ksp, &matrix, nullptr));
  check(MatCreateVecs(matrix, x.out(), r.out()));

  std::vector<double> residuals(columns.size() * rows.size() + 1);
  std::array<double, lane_count> norms{}, goals{};
  double before = INFINITY;
  for (ksp->its = 0;; ++ksp->its) {
    bool converged = true;
    for (std::size_t c = 0; c < columns.size(); ++c) {
      double* residual = &residuals[c * rows.size()];
      check(VecPlaceArray(r, columns[c].right));
      check(VecNorm(r, NORM_2, &goals[c]));
      check(VecResetArray(r));
      check(VecPlaceArray(x, columns[c].solution));
      check(VecPlaceArray(r, residual));
      check(MatMult(matrix, x, r));
      for (Index i = 0; i < rows.size(); ++i) residual[i] = columns[c].right[i] - residual[i];
      check(VecNorm(r, NORM_2, &norms[c]));
      check(VecResetArray(r));
      check(VecResetArray(x));
      converged = converged && norms[c] <= std::max(ksp->rtol * goals[c], ksp->abstol);
    }
    const auto worst = std::max_element(norms.begin(), norms.end()) - norms.begin();
    ksp->rnorm = norms[worst];
    show_to_monitors(ksp, columns[worst], r, x);
    ksp->reason = converged                                    ? KSP_CONVERGED_RTOL
                  : ksp->its >= ksp->max_it                    ? KSP_DIVERGED_ITS
                  : !(ksp->its < 2 || ksp->rnorm < before / 2) ? KSP_DIVERGED_BREAKDOWN
                                                               : KSP_CONVERGED_ITERATING;
    if (ksp->reason != KSP_CONVERGED_ITERATING) return;
    before = ksp->rnorm;
    correct(solver, rows, columns, residuals, norms);
  }
}

PetscErrorCode ksp_solve(KSP ksp) {
  return for_petsc([&] {
    Column column{};
    check(VecGetArrayRead(ksp->vec_rhs, &column.right));
    check(VecGetArray(ksp->vec_sol, &column.solution));
    refine(ksp, {&column, 1}, 1);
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
    ksp->reason = KSP_CONVERGED_RTOL;
    for (Index begin = 0; begin < count && ksp->reason > 0; begin += lane_count) {
      std::vector<Column> columns;
      for (Index c = begin; c < std::min<Index>(begin + lane_count, count); ++c) {
        columns.push_back({first.right + c * right_stride, first.solution + c * solution_stride});
      }
      refine(ksp, columns, (count - begin + lane_count - 1) / lane_count);
    }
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
