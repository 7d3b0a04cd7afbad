#pragma once

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/ranks.hpp>

/// Loops over rows that are divided among the sample groups, all of which hold the same rows.
namespace selvage::detail {

inline Share group_share(Index rows, const Ranks& ranks) { return {rows, ranks.group(), ranks.groups()}; }

/// Calls work(begin, end) on runs of this group's share, on all threads. An error is thrown on all ranks.
inline void in_group_runs(Index rows, const Ranks& ranks, const std::function<void(Index, Index)>& work) {
  const Share own = group_share(rows, ranks);
  ranks.together([&] {
    in_runs(own.size(), ranks.threads(), [&](Index begin, Index end) { work(own.begin + begin, own.begin + end); });
  });
}

/// All-gathers the first `rows` rows of a row-major array, of which each group has written its share. Collective.
template <class Dense>
void complete_rows(Dense& array, Index rows, const Ranks& ranks) {
  all_gather_shares(array.data(), rows, array.cols() * sizeof(typename Dense::Scalar), ranks.across_groups());
}

/// in_group_runs and then complete_rows: work(begin, end) writes those rows of `array`.
template <class Dense>
void compute_rows(Dense& array, const Ranks& ranks, const std::function<void(Index, Index)>& work) {
  in_group_runs(array.rows(), ranks, work);
  complete_rows(array, array.rows(), ranks);
}

}  // namespace selvage::detail
