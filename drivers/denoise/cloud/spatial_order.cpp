#include "spatial_order.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <optional>
#include <utility>

#include <selvage/detail/scrambled.hpp>

namespace selvage::detail::cloud_denoising {
namespace {

struct NumberedPoint {
  std::array<double, 3> place;
  int row;
};
using Subtree = std::span<NumberedPoint>;

NumberedPoint numbered(const Points& points, int row) {
  return {{points(row, 0), points(row, 1), points(row, 2)}, row};
}

Eigen::AlignedBox3d box_round(Subtree some) {
  Eigen::AlignedBox3d box;
  for (const NumberedPoint& each : some) box.extend(Eigen::Vector3d::Map(each.place.data()));
  return box;
}

/// Orders points along the longest side of a box.
struct AlongBox {
  explicit AlongBox(const Eigen::Vector3d& sides) { sides.maxCoeff(&axis); }
  bool operator()(const NumberedPoint& a, const NumberedPoint& b) const {
    return a.place[axis] != b.place[axis] ? a.place[axis] < b.place[axis] : a.place < b.place;
  }

  Index axis = 0;
};

std::array<Subtree, 2> split_subtree(Subtree some) {
  const Index first = first_branch(std::ssize(some));
  std::nth_element(some.begin(), some.begin() + first, some.end(), AlongBox(box_round(some).sizes()));
  return {some.first(first), some.subspan(first)};
}

void sort_subtree(Subtree whole) {
  for (std::vector<Subtree> open{whole}; !open.empty();) {
    const Subtree some = open.back();
    open.pop_back();
    if (some.size() < 2) continue;
    for (const Subtree branch : split_subtree(some)) {
      if (branch.size() > 1) open.push_back(branch);
    }
  }
}

void sort_subtrees(std::vector<Subtree> subtrees, int threads) {
  const auto for_each_subtree = [&](const auto& work) {
    std::erase_if(subtrees, [](Subtree some) { return some.size() < 2; });
    std::ranges::stable_sort(subtrees, std::greater(), &Subtree::size);
    std::atomic<std::size_t> next = 0;
    on_threads(int(std::clamp<Index>(std::ssize(subtrees), 1, threads)), [&](int /*thread*/) {
      for (std::size_t k = next++; k < subtrees.size(); k = next++) work(k);
    });
  };
  // The top of the tree is built a level at a time, until there are enough subtrees to share out evenly.
  while (threads > 1 && std::ssize(subtrees) < 16 * Index(threads) && !subtrees.empty() && subtrees[0].size() > 1024) {
    std::vector<Subtree> branches(2 * subtrees.size());
    for_each_subtree([&](std::size_t k) { std::ranges::copy(split_subtree(subtrees[k]), &branches[2 * k]); });
    subtrees = std::move(branches);
  }
  for_each_subtree([&](std::size_t k) { sort_subtree(subtrees[k]); });
}

/// A subtree whose points may be on any rank: their global numbers, and those of them that this rank has.
struct SpreadSubtree {
  IndexRange numbers;
  Subtree own;
};

/// Splits all the subtrees at once, by quickselect with pivots that the ranks share. No point changes rank. Collective.
std::vector<SpreadSubtree> split_spread(const std::vector<SpreadSubtree>& subtrees, MPI_Comm comm) {
  const std::size_t count = subtrees.size();
  std::vector<double> bounds;
  for (const SpreadSubtree& each : subtrees) {
    const Eigen::AlignedBox3d box = box_round(each.own);
    for (int c = 0; c < 3; ++c) bounds.insert(bounds.end(), {box.max()[c], -box.min()[c]});
  }
  reduce(bounds, MPI_MAX, comm);

  // Of all the ranks' undecided points, `missing` belong to the first branch.
  std::vector<Subtree> undecided;
  std::vector<Index> missing;
  for (const SpreadSubtree& each : subtrees)
    undecided.push_back(each.own), missing.push_back(first_branch(each.numbers.size()));
  for (auto draws = std::uint64_t(rank_in(comm)) << 40; std::ranges::max(missing) > 0;) {
    // A rank wins the right to name the pivot with a chance in proportion to its undecided points.
    std::vector<double> bids(count, -HUGE_VAL), pivots(3 * count, -HUGE_VAL), lower(count);
    for (std::size_t k = 0; k < count; ++k) {
      if (missing[k] > 0 && !undecided[k].empty())
        bids[k] = std::log(double(scrambled(++draws) | 1) * 0x1p-64) / double(undecided[k].size());
    }
    std::vector<double> best = bids;
    reduce(best, MPI_MAX, comm);
    for (std::size_t k = 0; k < count; ++k) {
      if (bids[k] == best[k] && std::isfinite(bids[k]))
        std::ranges::copy(undecided[k][scrambled(++draws) % undecided[k].size()].place, &pivots[3 * k]);
    }
    reduce(pivots, MPI_MAX, comm);
    for (std::size_t k = 0; k < count; ++k) {
      if (missing[k] == 0) continue;
      const AlongBox precedes(Eigen::Matrix<double, 2, 3>::Map(&bounds[6 * k]).colwise().sum());
      const NumberedPoint pivot{{pivots[3 * k], pivots[3 * k + 1], pivots[3 * k + 2]}, 0};
      const auto is_lower = [&](const NumberedPoint& each) { return !precedes(pivot, each); };
      lower[k] = double(std::partition(undecided[k].begin(), undecided[k].end(), is_lower) - undecided[k].begin());
    }
    std::vector<double> all_lower = lower;
    reduce(all_lower, MPI_SUM, comm);
    for (std::size_t k = 0; k < count; ++k) {
      const bool all_fit = Index(all_lower[k]) <= missing[k];
      undecided[k] = all_fit ? undecided[k].subspan(Index(lower[k])) : undecided[k].first(Index(lower[k]));
      missing[k] -= all_fit ? Index(all_lower[k]) : 0;
    }
  }

  std::vector<SpreadSubtree> branches;
  for (std::size_t k = 0; k < count; ++k) {
    const auto& [numbers, own] = subtrees[k];
    const Index middle = numbers.begin + first_branch(numbers.size()), cut = undecided[k].data() - own.data();
    branches.push_back({{numbers.begin, middle}, own.first(cut)});
    branches.push_back({{middle, numbers.end}, own.subspan(cut)});
  }
  return branches;
}

/// The top of the tree, down to subtrees that each lie within one rank's share.
struct TreeTop {
  /// Rank r is to have the global numbers from shares[r] up to shares[r + 1]. Collective.
  TreeTop(const Points& points, std::span<const Index> shares, MPI_Comm comm);

  /// The global numbers of each subtree's points.
  std::vector<IndexRange> subtrees;
  /// For each of this rank's points.
  std::vector<int> subtree_of;
};

TreeTop::TreeTop(const Points& points, std::span<const Index> shares, MPI_Comm comm) : subtree_of(points.rows()) {
  const auto is_whole = [&](IndexRange numbers) {
    return numbers.size() == 0 || owner_of(numbers.begin, shares) == owner_of(numbers.end - 1, shares);
  };
  if (const IndexRange root{0, shares.back()}; is_whole(root)) {
    subtrees = {root};
    return;
  }
  std::vector<NumberedPoint> all(points.rows());
  for (int r = 0; r < points.rows(); ++r) all[r] = numbered(points, r);
  for (std::vector<SpreadSubtree> open{{{0, shares.back()}, all}}; !open.empty();) {
    for (const SpreadSubtree& branch : split_spread(std::exchange(open, {}), comm)) {
      if (!is_whole(branch.numbers)) {
        open.push_back(branch);
        continue;
      }
      for (const NumberedPoint& each : branch.own) subtree_of[each.row] = int(subtrees.size());
      subtrees.push_back(branch.numbers);
    }
  }
}

/// Nearly equal shares. The rounder their ends are, the fewer subtrees lie across them.
std::vector<Index> aligned_shares(Index total, int ranks) {
  const Index grain = std::max(share_alignment, Index(std::bit_floor(std::size_t(total / ranks / 64))));
  std::vector<Index> shares(ranks + 1, total);
  for (int r = 0; r < ranks; ++r) shares[r] = std::min(total, (total * r / ranks + grain / 2) / grain * grain);
  return shares;
}

}  // namespace

std::vector<int> spatial_order(const Points& points, std::vector<int> rows, int threads) {
  std::vector<NumberedPoint> all(rows.size());
  std::ranges::transform(rows, all.begin(), [&](int r) { return numbered(points, r); });
  sort_subtrees({all}, threads);
  std::ranges::transform(all, rows.begin(), &NumberedPoint::row);
  return rows;
}

std::vector<Index> sort_spatially(Points& points, const Ranks& ranks) {
  const std::vector<Index> shares = aligned_shares(offsets(points.rows(), ranks.all()).back(), ranks.size());
  TreeTop top(points, shares, ranks.all());
  std::optional<Redistribution> to_owners;
  if (ranks.size() > 1) {
    std::vector<int> owners(points.rows());
    for (Index r = 0; r < points.rows(); ++r) owners[r] = owner_of(top.subtrees[top.subtree_of[r]].begin, shares);
    to_owners.emplace(std::exchange(owners, {}), ranks.all());
    points = to_owners->forward(points);
    top.subtree_of = to_owners->forward(top.subtree_of);
  }

  const Index first = shares[ranks.rank()];
  std::vector<NumberedPoint> all(points.rows());
  std::vector<Subtree> own;
  for (const IndexRange& each : top.subtrees) {
    if (owner_of(each.begin, shares) == ranks.rank())
      own.push_back(Subtree(all).subspan(each.begin - first, each.size()));
  }
  for (int r = 0; r < points.rows(); ++r) all[top.subtrees[top.subtree_of[r]].begin++ - first] = numbered(points, r);
  sort_subtrees(std::move(own), ranks.threads());

  std::vector<Index> numbers(all.size());
  for_each_index(points.rows(), ranks.threads(), [&](Index p) {
    points.row(p) = Eigen::RowVector3d::Map(all[p].place.data());
    numbers[all[p].row] = first + p;
  });
  all = std::vector<NumberedPoint>();
  if (to_owners) numbers = to_owners->backward(numbers);
  return numbers;
}

}  // namespace selvage::detail::cloud_denoising
