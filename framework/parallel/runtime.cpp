#include <selvage/runtime.hpp>

#include <dlfcn.h>
#include <omp.h>
#include <petscsys.h>
#include <unistd.h>
#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <list>
#include <optional>
#include <utility>

#include <selvage/detail/launcher.hpp>
#include <selvage/error.hpp>

#include "startup.hpp"

namespace selvage {
namespace {

/// Guarded by lock_runtime().
struct History {
  bool started_petsc = false;
  /// MPI runs only because a solo operation needed PETSc. The default stays solo, as other threads may rely on it.
  bool mpi_only_for_solo = false;
  /// default_ranks() has been solo.
  bool defaulted_to_solo = false;
  bool never_default_to_solo = false;
  /// The process in which a Runtime was first made. A forked child shares its connections, and must not end them.
  pid_t process = 0;
};
constinit History history;

bool mpi_has_started() {
  int started = 0;
  MPI_Initialized(&started);
  return started != 0;
}

bool is_forked_child() { return history.process != 0 && history.process != getpid(); }

int granted_thread_level() {
  int level = MPI_THREAD_SERIALIZED;
#ifndef MPIUNI_H
  if (mpi_has_started()) MPI_Query_thread(&level);
#endif
  return level;
}

bool this_thread_may_call_mpi() {
  int is_main = 1;
#ifndef MPIUNI_H
  if (granted_thread_level() < MPI_THREAD_SERIALIZED) MPI_Is_thread_main(&is_main);
#endif
  return is_main != 0;
}

void require_thread_support() {
  if (this_thread_may_call_mpi()) return;
  throw Error(
      "MPI may be called only by the thread that started it: call from that one, or start MPI with "
      "MPI_Init_thread and MPI_THREAD_SERIALIZED");
}

/// Sets or unsets an environment variable for its lifetime.
class Setting {
 public:
  Setting(const char* name, const char* value) : name_(name) {
    if (const char* before = std::getenv(name)) before_ = before;
    set(value);
  }
  Setting(const Setting&) = delete;
  Setting& operator=(const Setting&) = delete;
  ~Setting() { set(before_ ? before_->c_str() : nullptr); }

 private:
  void set(const char* value) const { value != nullptr ? setenv(name_.c_str(), value, 1) : unsetenv(name_.c_str()); }

  std::string name_;
  std::optional<std::string> before_;
};

/// Sets the variable, unless the user has set it or a launcher started the process.
Setting when_alone(const char* name, const char* value) {
  const char* given = std::getenv(name);
  return {name, given != nullptr || detail::launcher_rank() ? given : value};
}

std::vector<std::string> variable_names() {
  std::vector<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) names.emplace_back(*entry, std::strcspn(*entry, "="));
  return names;
}

void start_mpi() {
  detail::note_start_of_mpi();
  // A lone process within a job must not try to join it.
  std::list<Setting> hidden;
  for (const std::string& name : variable_names()) {
    if (!detail::launcher_rank() && detail::is_launcher_variable(name)) hidden.emplace_back(name.c_str(), nullptr);
  }
  const std::vector<std::string> before = variable_names();
  // A lone process needs no daemon and no network; looking for them takes Open MPI 0.4 s.
  const Setting isolated = when_alone("OMPI_MCA_ess_singleton_isolated", "1");
  const Setting messaging = when_alone("OMPI_MCA_pml", "ob1");
  const Setting transport = when_alone("OMPI_MCA_btl", "self");
  // Lone processes would all share one session directory, which one may remove while another starts.
  const Setting folders = when_alone("OMPI_MCA_orte_create_session_dirs", "0");
  // Each use checks the level that was granted.
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  // With the variables that Open MPI sets for a lone process, a child of that process could not run mpirun.
  for (const std::string& name : variable_names()) {
    if (!detail::launcher_rank() && std::ranges::count(before, name) == 0) unsetenv(name.c_str());
  }
}

/// The ranks and our threads fill the cores already. OpenBLAS has read its environment by now, so it must be told.
void keep_blas_to_one_thread() {
  if (std::getenv("OPENBLAS_NUM_THREADS") != nullptr) return;
  // Its OpenMP build would pass the setting on to our threads.
  const int own_threads = omp_get_max_threads();
  if (void* set = dlsym(RTLD_DEFAULT, "openblas_set_num_threads")) reinterpret_cast<void (*)(int)>(set)(1);
  omp_set_num_threads(own_threads);
}

/// `Letter` is const in newer versions of PETSc.
template <class Letter>
std::string cause_of(PetscErrorCode code, PetscErrorCode (*explain)(PetscErrorCode, const char**, Letter**)) {
  Letter* cause = nullptr;
  explain(code, nullptr, &cause);
  return cause;
}

void start_petsc(const std::vector<std::string>& options) {
  // PETSc keeps pointers to its arguments until it ends.
  static std::vector<std::string> words;
  static std::vector<char*> pointers;
  words = {"selvage", "-skip_petscrc", "-no_signal_handler"};
#ifdef MPIUNI_H
  // A launcher's processes may each work alone. Ranks refuses those that would share the work.
  constexpr const char* each_alone = "-mpiuni-allow-multiprocess-launch";
  words.emplace_back(each_alone);
#endif
  words.insert(words.end(), options.begin(), options.end());
  pointers.clear();
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  int count = static_cast<int>(words.size());
  char** arguments = pointers.data();
  const Setting plain("PETSC_OPTIONS", nullptr), structured("PETSC_OPTIONS_YAML", nullptr);
  // An error handler of ours would be allocated before PETSc has chosen its allocator, and freed after.
  const auto print = std::exchange(PetscErrorPrintf, PetscErrorPrintfNone);
  const PetscErrorCode code = PetscInitialize(&count, &arguments, nullptr, nullptr);
  PetscErrorPrintf = print;
#ifdef MPIUNI_H
  // Without a launcher it is not read, and would be reported as unused.
  if (code == 0) PetscOptionsClearValue(nullptr, each_alone);
#endif
  if (code == 0) return;
  throw InputError("PETSc: " + cause_of(code, PetscErrorMessage));
}

}  // namespace

std::unique_lock<std::recursive_mutex> detail::lock_runtime() {
  static std::recursive_mutex mutex;
  return std::unique_lock(mutex);
}

bool detail::mpi_has_ended() {
  int ended = 0;
  MPI_Finalized(&ended);
  return ended != 0;
}

void detail::require_mpi() {
  const auto lock = lock_runtime();
  if (mpi_has_ended()) throw Error("MPI has ended, and cannot start again");
  require_thread_support();
  history.mpi_only_for_solo = false;
  if (mpi_has_started()) return;
  static const Runtime until_exit;
}

void detail::require_petsc() {
  const auto lock = lock_runtime();
  if (mpi_has_ended()) throw Error("this solver needs MPI, which has ended and cannot start again");
  require_thread_support();
  if (PetscInitializeCalled == PETSC_TRUE) return;
  if (PetscFinalizeCalled == PETSC_TRUE) throw Error("this solver needs PETSc, which has ended");
  const bool starts_mpi = !mpi_has_started();
  // Other ranks may never get here, so PETSc must not wait for them. Its objects can still span any communicator.
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  static const Runtime until_exit;
  history.mpi_only_for_solo = starts_mpi;
}

bool detail::petsc_is_available() {
  const auto lock = lock_runtime();
  return !mpi_has_ended() && PetscFinalizeCalled == PETSC_FALSE && this_thread_may_call_mpi();
}

bool detail::mpi_allows_threads() {
  const auto lock = lock_runtime();
  return mpi_has_ended() || granted_thread_level() > MPI_THREAD_SINGLE;
}

bool detail::defaults_to_solo() {
  const auto lock = lock_runtime();
  if (is_forked_child()) return true;
  if (launcher_rank() || history.never_default_to_solo) return false;
  if (mpi_has_started() && !mpi_has_ended() && !history.mpi_only_for_solo) return false;
  history.defaulted_to_solo = true;
  return true;
}

bool detail::never_default_to_solo() noexcept {
  const auto lock = lock_runtime();
  history.never_default_to_solo = true;
  return true;
}

const std::string& detail::options_prefix() {
  static const std::string none, own = "selvage_";
  return history.started_petsc ? none : own;
}

Runtime::Runtime(const std::vector<std::string>& petsc_options) {
  const auto lock = detail::lock_runtime();
  if (detail::mpi_has_ended()) throw Error("MPI has ended, and cannot start again");
  history.mpi_only_for_solo = false;
  if (!mpi_has_started() && std::exchange(history.defaulted_to_solo, false)) {
    // Objects that were made before this Runtime may outlive it, and need PETSc then.
    static const Runtime until_exit(petsc_options);
    return;
  }
  if (history.process == 0) history.process = getpid();
  started_mpi_ = !mpi_has_started();
  if (started_mpi_) start_mpi();

  started_petsc_ = PetscInitializeCalled == PETSC_FALSE;
  if (started_petsc_) {
    try {
      start_petsc(petsc_options);
    } catch (...) {
      // Other ranks may still be starting PETSc, and would never join in.
      if (started_mpi_ && !detail::launcher_rank()) MPI_Finalize();
      throw;
    }
    keep_blas_to_one_thread();
    history.started_petsc = true;
  } else if (!petsc_options.empty()) {
    throw InputError("PETSc is running already, so its options must be set through PETSc");
  }
}

Runtime::~Runtime() {
  if (is_forked_child()) return;
  const auto lock = detail::lock_runtime();
  if (detail::mpi_has_ended()) return;
  // If PETSc cannot write its log, it fails on the root rank and blocks the others. Exiting without MPI_Finalize then
  // makes the launcher end them.
  const bool ends_petsc = started_petsc_ && PetscInitializeCalled == PETSC_TRUE;
  const bool stranded = ends_petsc && PetscFinalize() != 0 && detail::launcher_rank();
  if (started_mpi_ && !stranded) MPI_Finalize();
}

}  // namespace selvage
