#include <selvage/runtime.hpp>

#include <cstdlib>

#include <selvage/detail/launcher.hpp>

#include "petsc.hpp"

namespace selvage {
namespace {

std::string& prefix() {
  static std::string text = "selvage_";
  return text;
}

void start_mpi() {
  if (!detail::launcher_rank()) {
    // A lone process needs no daemon and no network; looking for them takes Open MPI 0.4 s.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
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
    start_petsc(petsc_options);
    prefix().clear();
  }
}

Runtime::~Runtime() {
  if (started_petsc_) PetscFinalize();
  if (started_mpi_) MPI_Finalize();
}

}  // namespace selvage
