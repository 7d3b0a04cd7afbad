#include "wavefront.hpp"

#include <algorithm>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail {
namespace {

/// The working set of the sweeps that run together: most of a core's L2 cache if four blocks fit there, or else a share
/// of the L3.
constexpr double own_cache_bytes = 6e5;
constexpr double shared_cache_bytes = 8e6;

}  // namespace

Wavefront::Wavefront(const Rows& rows)
    : blocks_(rows.blocks), ghosts_(rows.ranks.parts() > 1), threads_(rows.ranks.threads()) {
  const Index count = std::ssize(blocks_) - 1;
  for (int thread = 0; thread < threads_; ++thread) {
    const Index first_row = BlockRange(rows.size(), thread, threads_).begin;
    first_blocks_.push_back(std::lower_bound(blocks_.begin(), blocks_.end(), first_row) - blocks_.begin());
  }
  first_blocks_.push_back(count);

  const double bytes = 3.0 * sizeof(Lanes) * double(rows.size()) + 8.0 * double(rows.column.size());
  const double block_bytes = std::max(bytes, 1.0) / double(std::max<Index>(count, 1));
  double depth = (own_cache_bytes >= 4 * block_bytes ? own_cache_bytes : shared_cache_bytes) / block_bytes;

  for (int thread = 0; thread < threads_ && threads_ > 1; ++thread) {
    depth = std::min(depth, double(first_blocks_[thread + 1] - first_blocks_[thread]) / 2);
  }
  depth_ = static_cast<int>(reduced(std::clamp(depth, 1.0, 64.0), MPI_MIN, rows.ranks.across_parts()));
}

void Wavefront::run(const Sweeps& sweeps) const {
  const int rounds = (sweeps.count + depth_ - 1) / depth_;
  for (int round = 0; round < rounds; ++round) {
    const BlockRange share(sweeps.count, round, rounds);
    if (share.size() == 1) {
      run_one(sweeps, int(share.begin));
    } else {
      run_together(sweeps, int(share.begin), int(share.size()));
    }
  }
}

void Wavefront::run_one(const Sweeps& sweeps, int s) const {
  const auto run_rows = [&](Index first, Index last) {
    parallel_for(last - first, threads_, [&](Index begin, Index end) { sweeps.run(s, first + begin, first + end); });
  };
  const Index waiting = ghosts_ ? blocks_[1] : 0;
  sweeps.begin_exchange(s);
  run_rows(waiting, blocks_.back());
  sweeps.end_exchange(s);
  run_rows(0, waiting);
}

void Wavefront::run_together(const Sweeps& sweeps, int first, int depth) const {
  const Index count = std::ssize(blocks_) - 1;
  const auto run_blocks = [&](int k, Index begin, Index end) {
    const Index last = blocks_[std::min(end, count)];
    for (Index row = blocks_[std::min(begin, count)]; row < last; row += 2 * run_length) {
      sweeps.run(first + k, row, std::min(row + 2 * run_length, last));
    }
  };

  // The trapezoids, and then the triangles.
  sweeps.begin_exchange(first);
  on_threads(threads_, [&](int thread) {
    const Index begin = first_blocks_[thread], end = first_blocks_[thread + 1];
    for (Index front = begin; front < end + depth; ++front) {
      for (int k = 0; k < depth; ++k) {
        const Index low = thread > 0 ? begin + k : ghosts_ ? k + 1 : 0;
        const Index high = thread + 1 < threads_ ? end - k : end;
        if (front - k >= low && front - k < high) run_blocks(k, front - k, front - k + 1);
      }
    }
  });
  on_threads(threads_, [&](int thread) {
    for (int k = 0; k < depth; ++k) {
      if (thread > 0) {
        run_blocks(k, first_blocks_[thread] - k, first_blocks_[thread] + k);
      } else if (ghosts_) {
        if (k > 0) sweeps.begin_exchange(first + k);
        run_blocks(k, 1, k + 1);
        sweeps.end_exchange(first + k);
        run_blocks(k, 0, 1);
      }
    }
  });
}

}  // namespace selvage::detail
