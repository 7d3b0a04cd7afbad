#include <selvage/detail/threads.hpp>

#include <Eigen/Core>
#include <algorithm>
#include <exception>

#include <selvage/detail/collectives.hpp>

// With OpenMP, Eigen's matrix product is threaded. The linker may pair it with a kernel from a file that was compiled
// without OpenMP, and its threads then race.
#ifdef EIGEN_HAS_OPENMP
#error "Compile the framework with EIGEN_DONT_PARALLELIZE"
#endif

namespace selvage::detail {

void on_threads(int count, const std::function<void(int)>& work) {
  if (count == 1) return work(0);
  std::exception_ptr failure;
#pragma omp parallel for schedule(static) num_threads(count)
  for (int thread = 0; thread < count; ++thread) {
    try {
      work(thread);
    } catch (...) {
#pragma omp critical(selvage_failure)
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

void parallel_for(Index count, int threads, const std::function<void(Index, Index)>& work) {
  const int used = count < 4 * run_length ? 1 : threads;
  on_threads(used, [&](int thread) {
    const BlockRange share(count, thread, used);
    for (Index begin = share.begin; begin < share.end; begin += run_length) {
      work(begin, std::min(begin + run_length, share.end));
    }
  });
}

}  // namespace selvage::detail
