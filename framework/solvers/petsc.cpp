#include "petsc.hpp"

#include <algorithm>

#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

std::string& first_explanation() {
  static std::string explanation;
  return explanation;
}

PetscErrorCode remember(MPI_Comm /*comm*/, int /*line*/, const char* /*function*/, const char* /*file*/,
                        PetscErrorCode code, PetscErrorType type, const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) first_explanation() = message == nullptr ? "" : message;
  return code;
}

}  // namespace

void check(PetscErrorCode code) {
  if (code == 0) return;
  std::string explanation = std::exchange(first_explanation(), {});
  if (explanation.empty()) {
    const char* general = nullptr;
    PetscErrorMessage(code, &general, nullptr);
    explanation = general == nullptr ? "error " + std::to_string(code) : general;
  }
  std::replace(explanation.begin(), explanation.end(), '\n', ' ');
  const bool option_at_fault = code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_USER_INPUT ||
                               code == PETSC_ERR_ARG_OUTOFRANGE || code == PETSC_ERR_ARG_WRONG ||
                               code == PETSC_ERR_USER || code == PETSC_ERR_SUP || code == PETSC_ERR_FILE_OPEN;
  if (option_at_fault) throw InputError("PETSc: " + explanation);
  throw Error("PETSc: " + explanation);
}

PetscScope::PetscScope() {
  require_petsc();
  PetscPushErrorHandler(remember, nullptr);
}

PetscScope::~PetscScope() { PetscPopErrorHandler(); }

}  // namespace selvage::detail
