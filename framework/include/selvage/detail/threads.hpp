#pragma once

#include <functional>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// Calls work(0) … work(count − 1), each on a thread of its own where there are enough; work(0) runs on the caller's.
/// Rethrows one exception if any call throws.
void on_threads(int count, const std::function<void(int)>& work);

/// Calls work(begin, end) on short runs that cover 0 … count − 1. A thread takes consecutive runs.
void in_runs(Index count, int threads, const std::function<void(Index, Index)>& work);

/// Calls work(i) for i from 0 to count − 1.
template <class Work>
void for_each_index(Index count, int threads, const Work& work) {
  in_runs(count, threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) work(i);
  });
}

/// The length of a run: long enough to hide a call, short enough for its panel rows to stay in the first cache.
inline constexpr Index run_length = 256;

}  // namespace selvage::detail
