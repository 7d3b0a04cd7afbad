#pragma once

#include <petscsys.h>
#include <exception>
#include <string>
#include <type_traits>
#include <utility>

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

/// While one lives, PETSc hands its errors to `check` and prints nothing.
class QuietErrors {
 public:
  QuietErrors();
  QuietErrors(const QuietErrors&) = delete;
  QuietErrors& operator=(const QuietErrors&) = delete;
  ~QuietErrors();
};

/// Shows its lifetime under `name` in -log_view.
class LogEvent {
 public:
  explicit LogEvent(const char* name);
  LogEvent(const LogEvent&) = delete;
  LogEvent& operator=(const LogEvent&) = delete;
  ~LogEvent();

 private:
  PetscLogEvent event_ = 0;
};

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
    if (object_ != nullptr && PetscFinalizeCalled == PETSC_FALSE) destroy(&object_);
  }

  operator Object() const { return object_; }
  /// Where a PETSc constructor puts the object.
  Object* out() { return &object_; }
  PetscObject object() const { return reinterpret_cast<PetscObject>(object_); }
  Object release() { return std::exchange(object_, nullptr); }

 private:
  Object object_ = nullptr;
};

/// What stands between the dash and the name in the options that heat steps read.
const std::string& options_prefix();

}  // namespace selvage::detail
