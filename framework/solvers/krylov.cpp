#include "krylov.hpp"

#include <fmt/format.h>

#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

#include "ksp_type.hpp"

namespace selvage::detail {
namespace {

bool has_option(std::string_view beginning) {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const std::string options = fmt::format(" {}", all);
  check(PetscFree(all));
  return options.find(fmt::format(" -{}{}", options_prefix(), beginning)) != std::string::npos;
}

bool has_type(void* object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(static_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

/// A column of a dense matrix as a Vec. It is restored on any exit, or the matrix could not be destroyed.
class LentColumn {
 public:
  LentColumn(Mat matrix, int column) : matrix_(matrix), column_(column) {
    check(MatDenseGetColumnVec(matrix, column, &vector_));
  }
  LentColumn(const LentColumn&) = delete;
  LentColumn& operator=(const LentColumn&) = delete;
  ~LentColumn() { MatDenseRestoreColumnVec(matrix_, column_, &vector_); }
  operator Vec() const { return vector_; }

 private:
  Mat matrix_;
  int column_;
  Vec vector_ = nullptr;
};

PC preconditioner(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

}  // namespace

bool Krylov::asked_for() {
  const auto lock = lock_runtime();
  return petsc_is_running() && (has_option("ksp_") || has_option("pc_"));
}

Krylov::Krylov(const HeatSystem& system, Method method) : rows_(system.rows()) {
  const PetscScope petsc;
  const LogEvent event("SelvageSetUp");
  MPI_Comm comm = petsc_comm(rows_->ranks);
  check(KSPCreate(comm, ksp_.out()));
  check(KSPSetTolerances(ksp_, system.options().tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  method == Method::direct ? configure_direct(system.time()) : configure_from_options(system);
  check(KSPSetUp(ksp_));

  for (Matrix* dense : {&right_sides_, &solutions_}) {
    check(MatCreateDense(comm, PetscInt(rows_->size()), PETSC_DECIDE, PETSC_DETERMINE, lane_count, nullptr,
                         dense->out()));
  }
  check(MatCreateVecs(matrix_, residual_.out(), nullptr));
}

void Krylov::configure_direct(double time) {
  matrix_ = assembled_matrix(*rows_, time);
  check(KSPSetOperators(ksp_, matrix_, matrix_));
  check(KSPSetType(ksp_, KSPPREONLY));
#ifdef PETSC_HAVE_MUMPS
  check(PCSetType(preconditioner(ksp_), PCCHOLESKY));
  check(PCFactorSetMatSolverType(preconditioner(ksp_), MATSOLVERMUMPS));
#else
  check(PCSetType(preconditioner(ksp_), PCREDUNDANT));
#endif
}

void Krylov::configure_from_options(const HeatSystem& system) {
  matrix_ = shell_matrix(system);
  register_ksp_type();
  check(KSPSetOptionsPrefix(ksp_, options_prefix().empty() ? nullptr : options_prefix().c_str()));
  check(KSPSetType(ksp_, rows_->apply || has_option("pc_") ? KSPCG : ksp_type));
  check(PCSetType(preconditioner(ksp_), PCJACOBI));
  check(KSPSetOperators(ksp_, matrix_, matrix_));
  check(KSPSetFromOptions(ksp_));
  if (has_type(ksp_, ksp_type)) {
    if (has_option("pc_")) throw InputError("the KSP type selvage takes no preconditioner");
  } else if (system.options().solver != Solver::automatic) {
    throw InputError(
        fmt::format("a panel solver was asked for, but the heat step is to be solved by PETSc's {}", name()));
  } else if (!has_type(preconditioner(ksp_), PCJACOBI) && !has_type(preconditioner(ksp_), PCNONE)) {
    matrix_ = assembled_matrix(*rows_, system.time());
    check(KSPSetOperators(ksp_, matrix_, matrix_));
  }
}

std::string Krylov::name() const {
  const PetscScope petsc;
  KSPType method = nullptr;
  PCType pc = nullptr;
  check(KSPGetType(ksp_, &method));
  check(PCGetType(preconditioner(ksp_), &pc));
  return has_type(ksp_, ksp_type) ? method : fmt::format("{}+{}", method, pc);
}

void Krylov::check_reason() const {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp_, &reason));
  if (reason > 0) return;
  throw NotConverged(
      fmt::format("the heat step did not converge: {} ended with {}. Try a larger -ksp_max_it, or -pc_type gamg",
                  name(), KSPConvergedReasons[reason]));
}

void Krylov::solve_column(int lane) const {
  const LentColumn right(right_sides_, lane), solution(solutions_, lane);
  double size = 0, residual = 0, tolerance = 0;
  check(VecNorm(right, NORM_2, &size));
  check(size == 0 ? VecZeroEntries(solution) : KSPSolve(ksp_, right, solution));

  // A method that measures no norm, such as preonly, calls any result converged.
  KSPNormType norm = KSP_NORM_DEFAULT;
  check(KSPGetNormType(ksp_, &norm));
  check(KSPGetTolerances(ksp_, &tolerance, nullptr, nullptr, nullptr));
  if (norm == KSP_NORM_NONE || has_type(ksp_, KSPPREONLY)) {
    check(MatResidual(matrix_, right, solution, residual_));
    check(VecNorm(residual_, NORM_2, &residual));
  }

  if (size != 0) check_reason();
  if (!(residual <= std::max(tolerance, 1e-6) * size)) {
    throw NotConverged(fmt::format("the heat step did not converge: {} left {:.2g} of the residual. Try -ksp_type cg",
                                   name(), residual / size));
  }
}

void Krylov::solve(const Source& source, const Sink& sink, const BlockRange& /*wanted*/) const {
  const PetscScope petsc;
  const Rows& rows = *rows_;
  const Index size = rows.size();
  double* right = nullptr;
  check(MatDenseGetArrayWrite(right_sides_, &right));
  parallel_for(size, rows.ranks.threads(), [&](Index begin, Index end) {
    std::array<Lanes, run_length> run;
    source(begin, end, run.data());
    for (int lane = 0; lane < lane_count; ++lane) {
      for (Index i = begin; i < end; ++i) right[lane * size + rows.element[i]] = rows.mass[i] * run[i - begin][lane];
    }
  });
  check(MatDenseRestoreArrayWrite(right_sides_, &right));

  if (has_type(ksp_, ksp_type)) {
    check(KSPMatSolve(ksp_, right_sides_, solutions_));
    check_reason();
  } else {
    // KSPMatSolve would take the same steps, but report only how the last column ended.
    for (int lane = 0; lane < lane_count; ++lane) solve_column(lane);
  }

  const double* solution = nullptr;
  check(MatDenseGetArrayRead(solutions_, &solution));
  parallel_for(size, rows.ranks.threads(), [&](Index begin, Index end) {
    std::array<Lanes, run_length> run;
    for (int lane = 0; lane < lane_count; ++lane) {
      for (Index i = begin; i < end; ++i) run[i - begin][lane] = float(solution[lane * size + rows.element[i]]);
    }
    sink(begin, end, run.data());
  });
  check(MatDenseRestoreArrayRead(solutions_, &solution));
}

}  // namespace selvage::detail
