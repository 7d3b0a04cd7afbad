#include <selvage/runtime.hpp>

#include <dlfcn.h>
#include <omp.h>
#include <cstdlib>

#include <selvage/detail/launcher.hpp>

#include "petsc.hpp"

namespace selvage {
namespace {

std::string& prefix() {
  static std::string text = "selvage_";
  return text;
}

/// Gives an environment variable a value for a while, unless the user has given it one.
class DefaultSetting {
 public:
  DefaultSetting(const char* name, const char* value, bool wanted)
      : name_(wanted && std::getenv(name) == nullptr ? name : nullptr) {
    if (name_ != nullptr) setenv(name_, value, 0);
  }
  DefaultSetting(const DefaultSetting&) = delete;
  DefaultSetting& operator=(const DefaultSetting&) = delete;
  ~DefaultSetting() {
    if (name_ != nullptr) unsetenv(name_);
  }

 private:
  const char* name_;
};

void start_mpi() {
  // A lone process needs no daemon and no network; looking for them takes Open MPI 0.4 s.
  const bool alone = !detail::launcher_rank();
  const DefaultSetting isolated("OMPI_MCA_ess_singleton_isolated", "1", alone);
  const DefaultSetting messaging("OMPI_MCA_pml", "ob1", alone);
  const DefaultSetting transport("OMPI_MCA_btl", "self", alone);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
}

/// The ranks and our threads fill the cores already. OpenBLAS has read its environment by now, so it must be told.
void keep_blas_to_one_thread() {
  if (std::getenv("OPENBLAS_NUM_THREADS") != nullptr) return;
  // Its OpenMP build would pass the setting on to our threads.
  const int own_threads = omp_get_max_threads();
  if (void* set = dlsym(RTLD_DEFAULT, "openblas_set_num_threads")) reinterpret_cast<void (*)(int)>(set)(1);
  omp_set_num_threads(own_threads);
}

void start_petsc(const std::vector<std::string>& options) {
  // PETSc keeps pointers to its arguments until it ends.
  static std::vector<std::string> words;
  static std::vector<char*> pointers;
  words = {"selvage", "-skip_petscrc", "-no_signal_handler"};
  words.insert(words.end(), options.begin(), options.end());
  pointers.clear();
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  int count = static_cast<int>(words.size());
  char** arguments = pointers.data();
  const detail::QuietErrors quiet;
  detail::check(PetscInitialize(&count, &arguments, nullptr, nullptr));
}

}  // namespace

const std::string& detail::options_prefix() { return prefix(); }

Runtime::Runtime(const std::vector<std::string>& petsc_options) {
  int mpi_running = 0;
  MPI_Initialized(&mpi_running);
  started_mpi_ = mpi_running == 0;
  if (started_mpi_) start_mpi();

  started_petsc_ = PetscInitializeCalled == PETSC_FALSE;
  if (started_petsc_) {
    try {
      start_petsc(petsc_options);
    } catch (...) {
      if (started_mpi_) MPI_Finalize();
      throw;
    }
    keep_blas_to_one_thread();
    prefix().clear();
  }
}

Runtime::~Runtime() {
  if (started_petsc_) PetscFinalize();
  if (started_mpi_) MPI_Finalize();
}

}  // namespace selvage
