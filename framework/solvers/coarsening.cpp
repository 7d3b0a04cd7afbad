#include "coarsening.hpp"

#include <petscksp.h>

namespace selvage::detail {
namespace {

constexpr PetscInt coarsest_wanted = 100;

/// With an options database of its own, which keeps the program's options away from it.
struct MultigridSetUp {
  MultigridSetUp(Mat fine, PCType type, const char* settings) {
    check(PetscOptionsCreate(options.out()));
    check(PetscOptionsInsertString(options, settings));
    check(PCCreate(PetscObjectComm(reinterpret_cast<PetscObject>(fine)), pc.out()));
    check(PetscObjectSetOptions(pc.object(), options));
    check(PCSetOptionsPrefix(pc, "selvage_hierarchy_"));
    check(PCSetType(pc, type));
    check(PCSetOperators(pc, fine, fine));
    check(PCSetFromOptions(pc));
  }

  Handle<PetscOptions, PetscOptionsDestroy> options;
  /// It refers to the options, so it comes after them and is destroyed first.
  Handle<PC, PCDestroy> pc;
};

#ifdef PETSC_HAVE_HYPRE

MultigridSetUp choose_method(Mat fine) {
  return {fine, PCHYPRE,
          "-selvage_hierarchy_pc_hypre_boomeramg_coarsen_type HMIS "
          "-selvage_hierarchy_pc_hypre_boomeramg_interp_type ext+i -selvage_hierarchy_pc_hypre_boomeramg_P_max 4"};
}

#else

MultigridSetUp choose_method(Mat fine) {
  MultigridSetUp method(fine, PCGAMG, "-selvage_hierarchy_pc_gamg_threshold 0.02");
  check(PCGAMGSetCoarseEqLim(method.pc, coarsest_wanted));
#if PETSC_VERSION_GE(3, 21, 0)
  check(PCGAMGSetParallelCoarseGridSolve(method.pc, PETSC_TRUE));
#else
  check(PCGAMGSetUseParallelCoarseGridSolve(method.pc, PETSC_TRUE));
#endif
  return method;
}

#endif

PetscInt rows_of_matrix(Mat matrix) {
  PetscInt rows = 0;
  check(MatGetSize(matrix, &rows, nullptr));
  return rows;
}

}  // namespace

std::vector<CoarseLevel> coarsen(Mat fine) {
  if (rows_of_matrix(fine) <= coarsest_wanted) return {};
  const MultigridSetUp method = choose_method(fine);
  check(PCSetUp(method.pc));
  PetscInt count = 0;
  Mat *interpolations = nullptr, *matrices = nullptr;
  check(PCGetInterpolations(method.pc, &count, &interpolations));
  check(PCGetCoarseOperators(method.pc, &count, &matrices));
  // PETSc counts its levels from the coarsest, and the finest too.
  std::vector<CoarseLevel> levels(count - 1);
  for (PetscInt k = 0; k + 1 < count; ++k) {
    *levels[k].interpolation.out() = interpolations[count - 2 - k];
    *levels[k].matrix.out() = matrices[count - 2 - k];
  }
  check(PetscFree(interpolations));
  check(PetscFree(matrices));
  while (levels.size() > 1 && rows_of_matrix(levels[levels.size() - 2].matrix) <= coarsest_wanted) levels.pop_back();
  return levels;
}

}  // namespace selvage::detail
