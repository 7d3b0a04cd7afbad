#pragma once

#include <petscsys.h>
#include <cstdlib>
#include <string>
#include <utility>

#include <selvage/detail/instruction_set.hpp>

/// Global settings, changed for the length of a scope.
namespace selvage::testing {

class UseInstructionSet {
 public:
  explicit UseInstructionSet(detail::InstructionSet set) : before_(std::exchange(detail::instruction_set(), set)) {}
  ~UseInstructionSet() { detail::instruction_set() = before_; }

 private:
  detail::InstructionSet before_;
};

class UseMemory {
 public:
  explicit UseMemory(double gigabytes) { setenv("SELVAGE_MEMORY", std::to_string(gigabytes).c_str(), 1); }
  ~UseMemory() { unsetenv("SELVAGE_MEMORY"); }
};

class UsePetscOptions {
 public:
  explicit UsePetscOptions(const std::string& options) {
    PetscOptionsCreate(&options_);
    PetscOptionsInsertString(options_, options.c_str());
    PetscOptionsPush(options_);
  }
  ~UsePetscOptions() {
    PetscOptionsPop();
    PetscOptionsDestroy(&options_);
  }

 private:
  PetscOptions options_ = nullptr;
};

}  // namespace selvage::testing
