#include <selvage/petsc.hpp>

#include <selvage/error.hpp>

#include "ksp_type.hpp"
#include "matrices.hpp"

namespace selvage {

LaplaceOperator laplace_operator(Mat laplacian, Vec masses, const Ranks& ranks) {
  const detail::QuietErrors quiet;
  Laplacian part;
  ranks.together([&] {
    int likeness = MPI_UNEQUAL;
    MPI_Comm_compare(PetscObjectComm(reinterpret_cast<PetscObject>(laplacian)), ranks.across_parts(), &likeness);
    if (likeness != MPI_CONGRUENT)
      throw InputError("the Laplacian must live on the ranks of one sample group, with a part on each");
    PetscInt count = 0;
    const double* values = nullptr;
    detail::check(VecGetLocalSize(masses, &count));
    detail::check(VecGetArrayRead(masses, &values));
    const Eigen::ArrayXd own = Eigen::ArrayXd::Map(values, count);
    detail::check(VecRestoreArrayRead(masses, &values));
    part = detail::laplacian_of(laplacian, own);
  });
  return {part, ranks};
}

Mat laplacian_matrix(const LaplaceOperator& laplacian) {
  const detail::QuietErrors quiet;
  return detail::shell_matrix(detail::rows_of(laplacian)).release();
}

Mat heat_matrix(const HeatStep& heat) {
  const detail::QuietErrors quiet;
  detail::register_ksp_type();
  return detail::shell_matrix(detail::system_of(heat)).release();
}

}  // namespace selvage
