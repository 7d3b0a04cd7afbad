#pragma once

#include <functional>
#include <vector>

#include "rows.hpp"

namespace selvage::detail {

/// Schedules sweeps in which a row needs only what the sweep before left in its neighbours.
///
/// A large panel does not fit the cache, so several sweeps move through the blocks together, each one block behind the
/// last, and a block is fetched once for them all. Each thread takes a stretch of blocks, and stays one more block
/// clear of its ends with each sweep; it fills those gaps afterwards. The ghosts count as such an end, so a sweep's
/// exchange is hidden behind work on rows that do not wait for it.
class Wavefront {
 public:
  struct Sweeps {
    int count;
    /// Does sweep s on a run of rows.
    std::function<void(int s, Index begin, Index end)> run;
    /// Starts and finishes bringing the ghosts that sweep s reads. Called on the calling thread only.
    std::function<void(int s)> begin_exchange, end_exchange;
  };

  /// Collective across the parts.
  explicit Wavefront(const Rows& rows);

  void run(const Sweeps& sweeps) const;

 private:
  void run_one(const Sweeps& sweeps, int s) const;
  void run_together(const Sweeps& sweeps, int first, int depth) const;

  const std::vector<Index>& blocks_;
  bool ghosts_;
  int threads_;
  /// Where each thread's stretch of blocks begins, followed by the number of blocks.
  std::vector<Index> stretches_;
  int depth_;
};

}  // namespace selvage::detail
