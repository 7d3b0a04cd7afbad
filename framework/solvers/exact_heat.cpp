#include <selvage/detail/exact_heat.hpp>

#include <petscksp.h>

#include "ksp_type.hpp"
#include "matrices.hpp"

namespace selvage::detail {

Signal solve_heat_system(const HeatStep& heat, const Signal& right) {
  const QuietErrors quiet;
  Eigen::ArrayXXd known = right, unknown = Eigen::ArrayXXd::Zero(right.rows(), right.cols());
  const auto solve = [&] {
    register_ksp_type();
    MPI_Comm comm = heat.ranks().across_parts();
    const Matrix matrix = shell_matrix(system_of(heat));
    const auto dense = [&](Eigen::ArrayXXd& columns) {
      Matrix result;
      check(MatCreateDense(comm, PetscInt(columns.rows()), PETSC_DECIDE, PETSC_DETERMINE, PetscInt(columns.cols()),
                           columns.data(), result.out()));
      return result;
    };
    Handle<KSP, KSPDestroy> ksp;
    PC preconditioner = nullptr;
    check(KSPCreate(comm, ksp.out()));
    check(KSPSetType(ksp, "selvage"));
    check(KSPGetPC(ksp, &preconditioner));
    check(PCSetType(preconditioner, PCNONE));
    check(KSPSetOperators(ksp, matrix, matrix));
    check(KSPSetTolerances(ksp, 1e-7, PETSC_DEFAULT, PETSC_DEFAULT, 20));
    check(KSPMatSolve(ksp, dense(known), dense(unknown)));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(ksp, &reason));
    if (reason < 0) throw Error("the solve for the new positions did not converge: use a smaller sigma");
  };
  heat.ranks().together([&] { in_step(heat.ranks(), solve); });
  return unknown;
}

}  // namespace selvage::detail
