#pragma once

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/ranks.hpp>

/// Loops over rows that are divided among the sample groups, all of which hold the same rows.
namespace selvage::detail {

inline BlockRange group_share(Index rows, const Ranks& ranks) { return {rows, ranks.group(), ranks.groups()}; }

/// Calls work(begin, end) on runs of this group's share, on all threads. An error is thrown on all ranks.
inline void group_parallel_for(Index rows, const Ranks& ranks, const std::function<void(Index, Index)>& work) {
  const BlockRange own = group_share(rows, ranks);
  ranks.together([&] {
    parallel_for(own.size(), ranks.threads(),
                 [&](Index begin, Index end) { work(own.begin + begin, own.begin + end); });
  });
}

/// All-gathers the first `rows` rows of a row-major array, of which each group has written its share. Collective.
template <class Dense>
void all_gather_rows(Dense& array, Index rows, const Ranks& ranks) {
  all_gather_shares(array.data(), rows, array.cols() * sizeof(typename Dense::Scalar), ranks.across_groups());
}

/// group_parallel_for and then all_gather_rows: work(begin, end) writes those rows of `array`.
template <class Dense>
void compute_rows(Dense& array, const Ranks& ranks, const std::function<void(Index, Index)>& work) {
  group_parallel_for(array.rows(), ranks, work);
  all_gather_rows(array, array.rows(), ranks);
}

}  // namespace selvage::detail
