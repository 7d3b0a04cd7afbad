#pragma once

#include <petscmat.h>
#include <memory>

#include "heat_system.hpp"

/// A Laplacian as PETSc matrices, with the rows in the caller's order. Making one needs a PetscScope, is collective
/// across the parts, and throws InputError if the domain is too large for PETSc's indices.
namespace selvage::detail {

using Matrix = Handle<Mat, MatDestroy>;
using Vector = Handle<Vec, VecDestroy>;

/// Throws InputError unless PETSc's indices can count that many `things`.
void check_petsc_count(Index count, std::string_view things);

/// Calls use(row, columns, values) for each of this rank's rows. Rows and columns are numbered over all ranks.
template <class Use>
void for_each_row(Mat matrix, const Use& use) {
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(matrix, row, &count, &columns, &values));
    use(Index{row}, std::span(columns, count), std::span(values, count));
    check(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
}

/// L, matrix-free.
Matrix shell_matrix(std::shared_ptr<const Rows> rows);

/// A + tL, matrix-free.
Matrix shell_matrix(const HeatSystem& system);

/// The system behind a matrix from shell_matrix(system), with no solver yet. Null for any other matrix.
const HeatSystem* system_of(Mat matrix);

/// The Laplacian whose matrix this is, for this rank's rows. Throws InputError unless the matrix is square and
/// symmetric within this rank's rows.
Laplacian laplacian_of(Mat matrix, const Eigen::ArrayXd& masses);

/// A + tL with its entries stored. With `sweep_order`, the rows are in the order of Rows.
Matrix assembled_matrix(const Rows& rows, double time, bool sweep_order = false);

}  // namespace selvage::detail
