#include <selvage/detail/petsc_log.hpp>

#include <algorithm>
#include <array>
#include <string_view>

#include "petsc.hpp"

namespace selvage::detail {

void switch_log_stage(const char* name) {
  static bool pushed = false;
  if (PetscInitializeCalled == PETSC_FALSE || PetscFinalizeCalled == PETSC_TRUE) return;
  if (std::exchange(pushed, name != nullptr)) check(PetscLogStagePop());
  if (name == nullptr) return;
  PetscLogStage stage = -1;
  check(PetscLogStageGetId(name, &stage));
  if (stage < 0) check(PetscLogStageRegister(name, &stage));
  check(PetscLogStagePush(stage));
}

std::vector<std::string> unused_petsc_options() {
  constexpr std::array<std::string_view, 8> read_at_the_end{"options_",     "log_",      "malloc_", "memory_view",
                                                            "objects_dump", "citations", "mpidump", "nox"};
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unused;
  for (const std::string_view name : std::vector<const char*>(names, names + count)) {
    const auto begins = [&](std::string_view start) { return name.starts_with(start); };
    if (std::none_of(read_at_the_end.begin(), read_at_the_end.end(), begins))
      unused.push_back(std::string("-").append(name));
  }
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unused;
}

}  // namespace selvage::detail
