#include <selvage/detail/threads.hpp>

#include <Eigen/Core>
#include <algorithm>
#include <exception>
#include <mutex>
#include <utility>

#include <selvage/detail/collectives.hpp>

#include "thread_team.hpp"

// With OpenMP, Eigen's matrix product is threaded. The linker may pair it with a kernel from a file that was compiled
// without OpenMP, and its threads then race.
#ifdef EIGEN_HAS_OPENMP
#error "Compile the framework with EIGEN_DONT_PARALLELIZE"
#endif

namespace selvage::detail {

static thread_local const std::atomic<bool>* stop_request = nullptr;

StopScope::StopScope(const std::atomic<bool>* stop) : outer_(std::exchange(stop_request, stop)) {}
StopScope::~StopScope() { stop_request = outer_; }

void check_stop() {
  if (stop_request != nullptr && stop_request->load(std::memory_order_relaxed)) throw Error("the call was interrupted");
}

void on_threads(int count, const std::function<void(int)>& work) {
  check_stop();
  if (count == 1) return work(0);
  std::exception_ptr failure;
  const std::atomic<bool>* const stop = stop_request;
  std::mutex failing;
  run_on_team(count, [&](int thread) {
    try {
      const StopScope scope(stop);
      work(thread);
    } catch (...) {
      const std::scoped_lock lock(failing);
      failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

void parallel_for(Index count, int threads, const std::function<void(Index, Index)>& work) {
  const int used = count < 4 * run_length ? 1 : threads;
  on_threads(used, [&](int thread) {
    const BlockRange share(count, thread, used);
    for (Index begin = share.begin; begin < share.end; begin += run_length) {
      check_stop();
      work(begin, std::min(begin + run_length, share.end));
    }
  });
}

}  // namespace selvage::detail
