#pragma once

#include <array>
#include <mutex>

#include <selvage/detail/blur.hpp>
#include <selvage/detail/collectives.hpp>

namespace selvage::detail {

/// `count` sums for each lane, such as norms, to which threads add their runs.
template <int count>
class LaneSums {
 public:
  void add(int sum, const Lanes& terms) {
    const std::scoped_lock lock(adding_);
    for (int lane = 0; lane < lane_count; ++lane) sums_[sum * lane_count + lane] += terms[lane];
  }

  /// Sums over the ranks. Collective.
  void add_ranks(MPI_Comm comm) { reduce(sums_, MPI_SUM, comm); }

  double operator()(int sum, int lane) const { return sums_[sum * lane_count + lane]; }

 private:
  std::array<double, std::size_t{count} * lane_count> sums_{};
  std::mutex adding_;
};

}  // namespace selvage::detail
