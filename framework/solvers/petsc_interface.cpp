#define SELVAGE_IMPLEMENTS_PETSC_HPP
#include <selvage/petsc.hpp>

#include <selvage/error.hpp>

#include "ksp_type.hpp"
#include "matrices.hpp"

namespace selvage {

LaplaceOperator laplace_operator(Mat laplacian, Vec masses, const Ranks& ranks) {
  const detail::PetscScope petsc;
  Laplacian part;
  ranks.together([&] {
    int likeness = MPI_UNEQUAL;
    MPI_Comm_compare(PetscObjectComm(reinterpret_cast<PetscObject>(laplacian)), detail::petsc_comm(ranks), &likeness);
    if (likeness != MPI_CONGRUENT && likeness != MPI_IDENT)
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
  const detail::PetscScope petsc;
  return detail::shell_matrix(detail::rows_of(laplacian)).release();
}

Mat heat_matrix(const HeatStep& heat) {
  const detail::PetscScope petsc;
  detail::register_ksp_type();
  return detail::shell_matrix(detail::system_of(heat)).release();
}

}  // namespace selvage
