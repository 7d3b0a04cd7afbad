#pragma once

#include <petscmat.h>
#include <memory>

#include "heat_system.hpp"

/// A Laplacian as PETSc matrices, with the rows in the caller's order. Making one is collective across the parts, and
/// throws InputError if the domain is too large for PETSc's indices.
namespace selvage::detail {

using Matrix = Handle<Mat, MatDestroy>;
using Vector = Handle<Vec, VecDestroy>;

/// Throws InputError unless PETSc's indices can count that many `things`.
void check_petsc_count(Index count, std::string_view things);

/// L, matrix-free.
Matrix shell_matrix(std::shared_ptr<const Rows> rows);

/// A + tL, matrix-free.
Matrix shell_matrix(const HeatSystem& system);

/// The system that a matrix stands for, with no solver yet, or null if the function above did not make it.
const HeatSystem* system_of(Mat matrix);

/// A + tL with its entries stored. With `sweep_order`, the rows are in the order of Rows.
Matrix assembled_matrix(const Rows& rows, double time, bool sweep_order = false);

}  // namespace selvage::detail
