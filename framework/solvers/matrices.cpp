#include "matrices.hpp"

#include <fmt/format.h>
#include <optional>

#include <selvage/detail/collectives.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

/// The matrix with_mass·A + time·L.
struct Shell {
  std::shared_ptr<const Rows> rows;
  double with_mass;
  double time;
  std::shared_ptr<const HeatSystem> system = {};
  std::vector<double> scratch = {};
};

constexpr const char* shell_key = "selvage::Shell";

Shell* shell_of(Mat matrix) {
  PetscObject container = nullptr;
  void* shell = nullptr;
  check(PetscObjectQuery(reinterpret_cast<PetscObject>(matrix), shell_key, &container));
  if (container != nullptr) check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &shell));
  return static_cast<Shell*>(shell);
}

PetscErrorCode shell_multiply(Mat matrix, Vec x, Vec y) {
  return for_petsc([&] {
    const double* in = nullptr;
    double* out = nullptr;
    check(VecGetArrayRead(x, &in));
    check(VecGetArrayWrite(y, &out));
    Shell& shell = *shell_of(matrix);
    shell.rows->multiply(shell.with_mass, shell.time, in, out, shell.scratch);
    check(VecRestoreArrayWrite(y, &out));
    check(VecRestoreArrayRead(x, &in));
  });
}

// For a matrix-free L this leaves out L's diagonal. That is still a valid Jacobi preconditioner.
PetscErrorCode shell_diagonal(Mat matrix, Vec diagonal) {
  return for_petsc([&] {
    const Shell& shell = *shell_of(matrix);
    const Rows& rows = *shell.rows;
    double* out = nullptr;
    check(VecGetArrayWrite(diagonal, &out));
    for (Index i = 0; i < rows.size(); ++i) {
      out[rows.element[i]] = shell.with_mass * rows.mass[i] + shell.time * rows.diagonal(i);
    }
    check(VecRestoreArrayWrite(diagonal, &out));
  });
}

Matrix make_shell(Shell shell) {
  MPI_Comm comm = petsc_comm(shell.rows->ranks);
  const auto size = PetscInt(shell.rows->size());
  check_petsc_count(shell.rows->part_starts.back(), "elements");

  Handle<PetscContainer, PetscContainerDestroy> container;
  check(PetscContainerCreate(comm, container.out()));
#if PETSC_VERSION_GE(3, 23, 0)
  // It gets the pointer's address, as void** or void* according to the version.
  check(PetscContainerSetCtxDestroy(container, [](auto address) -> PetscErrorCode {
    delete static_cast<Shell*>(*static_cast<void**>(address));
    return 0;
  }));
#else
  check(PetscContainerSetUserDestroy(container, [](void* pointer) -> PetscErrorCode {
    delete static_cast<Shell*>(pointer);
    return 0;
  }));
#endif
  check(PetscContainerSetPointer(container, new Shell(std::move(shell))));

  Matrix matrix;
  check(MatCreateShell(comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, nullptr, matrix.out()));
  check(PetscObjectCompose(matrix.object(), shell_key, container.object()));
  check(MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<void (*)()>(shell_multiply)));
  check(MatShellSetOperation(matrix, MATOP_MULT_TRANSPOSE, reinterpret_cast<void (*)()>(shell_multiply)));
  check(MatShellSetOperation(matrix, MATOP_GET_DIAGONAL, reinterpret_cast<void (*)()>(shell_diagonal)));
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  return matrix;
}

}  // namespace

void check_petsc_count(Index count, std::string_view things) {
  if (count <= PETSC_MAX_INT) return;
  throw InputError(fmt::format("{} {} are more than this PETSc can count ({}): build against one with 64-bit indices",
                               count, things, PetscInt{PETSC_MAX_INT}));
}

Matrix shell_matrix(std::shared_ptr<const Rows> rows) { return make_shell({std::move(rows), 0, 1}); }

Matrix shell_matrix(const HeatSystem& system) {
  return make_shell({system.rows(), 1, system.time(), std::make_shared<HeatSystem>(system.rows(), system.options())});
}

const HeatSystem* system_of(Mat matrix) {
  const Shell* shell = shell_of(matrix);
  return shell != nullptr && shell->system ? &*shell->system : nullptr;
}

Laplacian laplacian_of(Mat matrix, const Eigen::ArrayXd& masses) {
  PetscInt first = 0, end = 0, rows = 0, columns = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  check(MatGetSize(matrix, &rows, &columns));
  if (rows != columns) throw InputError(fmt::format("the Laplacian has {} rows but {} columns", rows, columns));
  if (masses.size() != end - first)
    throw InputError(fmt::format("a rank has {} rows of the Laplacian but {} masses", end - first, masses.size()));

  Laplacian laplacian{masses, {}, Eigen::ArrayXd::Zero(masses.size())};
  // Freivalds' test of symmetry: with r a pseudo-random vector, (L_lower − L_upperᵀ) r must vanish.
  Eigen::ArrayXd asymmetry = laplacian.absorption, sizes = laplacian.absorption;
  const auto random_weight = [](Index column) { return 1.5 + std::sin(double(column)); };
  for_each_row(matrix, [&](Index row, std::span<const PetscInt> places, std::span<const double> values) {
    for (std::size_t k = 0; k < places.size(); ++k) {
      const Index column = places[k];
      laplacian.absorption[row - first] += values[k];
      sizes[row - first] += std::abs(values[k]);
      if (column == row) continue;
      if (column >= first && column < row) {
        asymmetry[row - first] -= random_weight(column) * values[k];
        continue;
      }
      if (column > row && column < end) asymmetry[column - first] += random_weight(row) * values[k];
      laplacian.edges.push_back({row, column, -values[k]});
    }
  });
  if ((asymmetry.abs() > 1e-6 * sizes).any()) throw InputError("the Laplacian is not symmetric");
  // A row sum that is zero but for rounding must not count as a negative absorption.
  laplacian.absorption = (laplacian.absorption.abs() > 1e-12 * sizes).select(laplacian.absorption, 0);
  return laplacian;
}

Matrix assembled_matrix(const Rows& rows, double time, bool sweep_order) {
  if (rows.stencil) return assembled_matrix(Rows(rows.stencil->entries(), rows.ranks), time, false);
  if (rows.apply) throw InputError("this preconditioner needs the Laplacian's entries, but only its action was given");
  MPI_Comm comm = petsc_comm(rows.ranks);
  const Index size = rows.size();
  check_petsc_count(rows.part_starts.back(), "elements");
  check_petsc_count(Index(reduced(double(rows.start.back() + size), MPI_MAX, comm)), "matrix entries in one part");

  const auto place = [&](Index i) { return sweep_order ? i : rows.element[i]; };
  std::vector<double> number(size + rows.halo.ghosts());
  for (Index i = 0; i < size; ++i) number[i] = double(rows.part_starts[rows.ranks.part()] + place(i));
  rows.halo.update(number.data());

  std::vector<PetscInt> own(size, 1), ghosts(size, 0);
  for (Index i = 0; i < size; ++i) {
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) ++(rows.column[k] < size ? own : ghosts)[place(i)];
    own[place(i)] = std::min(own[place(i)], PetscInt(size));
    ghosts[place(i)] = std::min(ghosts[place(i)], PetscInt(rows.halo.ghosts()));
  }
  Matrix matrix;
  check(MatCreateAIJ(comm, PetscInt(size), PetscInt(size), PETSC_DETERMINE, PETSC_DETERMINE, 0, own.data(), 0,
                     ghosts.data(), matrix.out()));
  std::vector<PetscInt> columns;
  std::vector<double> values;
  for (Index i = 0; i < size; ++i) {
    columns = {PetscInt(number[i])};
    values = {rows.mass[i] + time * rows.diagonal(i)};
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      columns.push_back(PetscInt(number[rows.column[k]]));
      values.push_back(-time * rows.weight[k]);
    }
    check(MatSetValues(matrix, 1, columns.data(), PetscInt(columns.size()), columns.data(), values.data(), ADD_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  return matrix;
}

}  // namespace selvage::detail
