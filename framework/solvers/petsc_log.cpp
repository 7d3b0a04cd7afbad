#include <selvage/detail/petsc_log.hpp>

#include <unistd.h>
#include <algorithm>
#include <array>
#include <string_view>

#include "petsc.hpp"

namespace selvage::detail {
namespace {

/// PETSc has one stack of events, so only one thread may add to it.
bool this_thread_logs() {
#ifdef MPIUNI_H
  // It does not know which thread started it, so the process's first thread stands in.
  return petsc_is_running() && gettid() == getpid();
#else
  int main_thread = 0;
  if (petsc_is_running()) MPI_Is_thread_main(&main_thread);
  return main_thread != 0;
#endif
}

}  // namespace

LogEvent::LogEvent(const char* name) {
  const auto lock = lock_runtime();
  if (!this_thread_logs()) return;
  static const PetscClassId library = [] {
    PetscClassId id = 0;
    check(PetscClassIdRegister("Selvage", &id));
    return id;
  }();
  check(PetscLogEventRegister(name, library, &event_));  // which finds the event if it is known
  PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr);
}

LogEvent::~LogEvent() {
  if (event_ < 0) return;
  const auto lock = lock_runtime();
  PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr);
}

void log_flops(double count) {
  const auto lock = lock_runtime();
  if (this_thread_logs()) PetscLogFlops(count);
}

void switch_log_stage(const char* name) {
  static bool pushed = false;
  const auto lock = lock_runtime();
  if (!this_thread_logs()) return;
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
  const auto lock = lock_runtime();
  if (!petsc_is_running()) return {};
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
