#pragma once

#include <functional>
#include <vector>

#include "rows.hpp"

namespace selvage::detail {

/// Temporal blocking, for sweeps in which a row needs only its neighbours' values from the sweep before.
///
/// A large panel does not fit the cache, so several sweeps move through the blocks together, each one block behind the
/// last, and a block is loaded once for them all. Threads use trapezoidal tiling: each takes consecutive blocks, and
/// stops one block further from their ends with each sweep. The triangles between the trapezoids are done afterwards.
/// The rows next to ghosts are such a triangle, so the ghost exchange overlaps with work on the interior.
class Wavefront {
 public:
  struct Sweeps {
    int count;
    /// Does sweep s on a run of rows.
    std::function<void(int s, Index begin, Index end)> run;
    /// Begin and end the exchange of the ghosts that sweep s reads. Called on the calling thread only.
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
  /// Where each thread's blocks begin, followed by the number of blocks.
  std::vector<Index> first_blocks_;
  /// How many sweeps run together.
  int depth_;
};

}  // namespace selvage::detail
