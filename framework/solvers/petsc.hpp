#pragma once

#include <petscsys.h>
#include <exception>
#include <string>
#include <type_traits>
#include <utility>

#include <selvage/ranks.hpp>

#include "../parallel/startup.hpp"

namespace selvage::detail {

static_assert(std::is_same_v<PetscScalar, double>, "Selvage needs a PETSc with real scalars in double precision");

/// Throws Error with PETSc's own explanation, or InputError if an option was at fault.
void check(PetscErrorCode code);

/// For a function that PETSc calls: no exception may pass through its frames, so one becomes PETSc's kind of error.
template <class Work>
PetscErrorCode for_petsc(const Work& work) noexcept {
  try {
    work();
    return 0;
  } catch (const std::exception& error) {
    return PetscError(PETSC_COMM_SELF, __LINE__, "selvage", __FILE__, PETSC_ERR_LIB, PETSC_ERROR_INITIAL, "%s",
                      error.what());
  } catch (...) {
    return PetscError(PETSC_COMM_SELF, __LINE__, "selvage", __FILE__, PETSC_ERR_LIB, PETSC_ERROR_INITIAL,
                      "an exception of unknown type");
  }
}

/// Every use of PETSc lies within one of these. It starts PETSc if need be, and keeps other threads out of it. While it
/// lives, PETSc hands its errors to `check` and prints nothing.
class PetscScope {
 public:
  PetscScope();
  PetscScope(const PetscScope&) = delete;
  PetscScope& operator=(const PetscScope&) = delete;
  ~PetscScope();

 private:
  std::unique_lock<std::recursive_mutex> lock_ = lock_runtime();
};

/// The answer holds for as long as the caller holds lock_runtime().
inline bool petsc_is_running() { return PetscInitializeCalled == PETSC_TRUE && !mpi_has_ended(); }

/// The communicator of a sample group's PETSc objects.
inline MPI_Comm petsc_comm(const Ranks& ranks) {
  return ranks.across_parts() == MPI_COMM_NULL ? MPI_COMM_SELF : ranks.across_parts();
}

/// Shows its lifetime under `name` in -log_view. Like log_flops, it does nothing unless PETSc is running and this is
/// the thread that started MPI.
class LogEvent {
 public:
  explicit LogEvent(const char* name);
  LogEvent(const LogEvent&) = delete;
  LogEvent& operator=(const LogEvent&) = delete;
  ~LogEvent();

 private:
  PetscLogEvent event_ = -1;
};

void log_flops(double count);

/// Owns a PETSc object.
template <class Object, PetscErrorCode (*destroy)(Object*)>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() {
    if (object_ == nullptr) return;
    const auto lock = lock_runtime();
    if (petsc_is_running()) destroy(&object_);
  }

  operator Object() const { return object_; }
  /// Where a PETSc constructor puts the object.
  Object* out() { return &object_; }
  PetscObject object() const { return reinterpret_cast<PetscObject>(object_); }
  Object release() { return std::exchange(object_, nullptr); }

 private:
  Object object_ = nullptr;
};

}  // namespace selvage::detail
