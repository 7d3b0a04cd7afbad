#pragma once

#include <functional>

#include <selvage/signal.hpp>

namespace selvage::detail {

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
