#pragma once

#include <petscksp.h>

#include <selvage/heat_step.hpp>
#include <selvage/runtime.hpp>

/// For programs that use PETSc themselves. Matrices live on ranks().across_parts(), or on MPI_COMM_SELF for solo ranks,
/// with each part's elements as its rows. All calls are collective.
namespace selvage {

#ifndef SELVAGE_IMPLEMENTS_PETSC_HPP
namespace detail {
/// A program that includes this header may call PETSc, and use the ranks' communicators, as soon as it has made an
/// object with the default ranks. So default_ranks() is never solo in it. The library must not include this header.
inline const bool program_uses_petsc = never_default_to_solo();
}  // namespace detail
#endif

/// The operator for an assembled, symmetric, positive semi-definite L. Its rows are this rank's part, so its ranks must
/// be those of one sample group: for a matrix on `comm`, pass Ranks({.comm = comm, .parts = the size of comm}).
/// The entries are copied. Throws InputError if the matrix is not symmetric or does not fit the masses or the ranks.
LaplaceOperator laplace_operator(Mat laplacian, Vec masses, const Ranks& ranks);

/// L as a MatShell that can multiply and give its diagonal. The caller destroys it.
Mat laplacian_matrix(const LaplaceOperator& laplacian);

/// A + tL, likewise, with t the time of one of its steps. It also registers the KSP type "selvage", which solves with
/// this matrix by iterative refinement over the heat step's solvers. Use KSPMatSolve: sixteen right-hand sides take as
/// long as one.
Mat heat_matrix(const HeatStep& heat);

}  // namespace selvage
