#pragma once

#include <atomic>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>

#include "signal_graph.hpp"

namespace selvage::detail::signal_denoising {

/// Shares tasks among ranks and threads. work(task, threads) returns `rows` × `columns` values, and may use that many
/// threads itself. Every rank then gets use(task, those values), in the order of the tasks, so sums do not depend on
/// who did the work. Collective.
template <class Work, class Use>
void run_in_order(Index tasks, Index rows, Index columns, const Ranks& ranks, const Work& work, const Use& use) {
  constexpr Index values_at_once = Index{1} << 22;
  const Index size = std::max<Index>(rows * columns, 1), workers = Index{ranks.size()} * ranks.threads();
  const Index batch = workers * std::max<Index>(values_at_once / size / workers, 1);
  Values results(rows, columns * std::min(batch, tasks));
  for (Index first = 0; first < tasks; first += batch) {
    const Index count = std::min(batch, tasks - first);
    const BlockRange own(count, ranks.rank(), ranks.size());
    const int threads = own.size() < ranks.threads() ? 1 : ranks.threads();
    std::atomic<Index> next = own.begin;
    ranks.together([&] {
      on_threads(threads, [&](int /*thread*/) {
        for (Index k = next++; k < own.end; k = next++) {
          check_stop();
          results.middleCols(k * columns, columns) = work(first + k, ranks.threads() / threads);
        }
      });
    });
    all_gather_shares(results.data(), count, rows * columns * Index{sizeof(float)}, ranks.all());
    for (Index k = 0; k < count; ++k) use(first + k, results.middleCols(k * columns, columns));
  }
}

}  // namespace selvage::detail::signal_denoising
