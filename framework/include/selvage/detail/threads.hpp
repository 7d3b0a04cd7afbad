#pragma once

#include <atomic>
#include <functional>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// While it lives, the loops below throw Error on this thread once `stop` is true. It may be null.
class StopScope {
 public:
  explicit StopScope(const std::atomic<bool>* stop);
  StopScope(const StopScope&) = delete;
  StopScope& operator=(const StopScope&) = delete;
  ~StopScope();

 private:
  const std::atomic<bool>* outer_;
};

/// Throws that error, for a long stretch of work that has no such loop.
void check_stop();

/// Calls work(0) … work(count − 1), each on a thread of its own where there are enough; work(0) runs on the caller's.
/// Rethrows one exception if any call throws.
void on_threads(int count, const std::function<void(int)>& work);

/// A parallel loop with a static schedule: calls work(begin, end) on runs of at most run_length that cover 0 … count −
/// 1.
void parallel_for(Index count, int threads, const std::function<void(Index, Index)>& work);

/// Calls work(i) for i from 0 to count − 1.
template <class Work>
void for_each_index(Index count, int threads, const Work& work) {
  parallel_for(count, threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) work(i);
  });
}

/// Long enough to amortise an indirect call, and short enough for that many rows of a panel to stay in the L1 cache.
inline constexpr Index run_length = 256;

}  // namespace selvage::detail
