#pragma once

#include <functional>

namespace selvage::detail {

/// Calls work(0) on this thread, and work(1) … work(count − 1) on threads that are kept for its next call. `work` must
/// not throw. Those threads sleep when idle. OpenMP's would spin for milliseconds, which only the environment at the
/// program's start can change.
void run_on_team(int count, const std::function<void(int)>& work);

}  // namespace selvage::detail
