#pragma once

#include <petscsys.h>
#include <string>
#include <utility>

namespace selvage::detail {

/// Throws Error with PETSc's own explanation, or InputError if an option was at fault.
void check(PetscErrorCode code);

/// While one lives, PETSc hands its errors to `check` and prints nothing.
class QuietErrors {
 public:
  QuietErrors();
  QuietErrors(const QuietErrors&) = delete;
  QuietErrors& operator=(const QuietErrors&) = delete;
  ~QuietErrors();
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
  Object release() { return std::exchange(object_, nullptr); }

 private:
  Object object_ = nullptr;
};

/// What stands between the dash and the name in the options that heat steps read.
const std::string& options_prefix();

}  // namespace selvage::detail
