#include <Eigen/Geometry>
#include <algorithm>
#include <bit>
#include <limits>
#include <mutex>
#include <nanoflann.hpp>
#include <optional>
#include <span>

#include <selvage/detail/representatives.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail {
namespace {

constexpr Index most_runs = 16, most_for_one_tree = Index(1) << 16;

/// The nearest points so far, for nanoflann. Each is a squared distance whose last bits are replaced by the point's
/// number. So one is put in its place by minima and maxima alone, with no branch to mispredict. Ties go to the lower
/// number, in whatever order the points are visited.
class NearestSet {
 public:
  NearestSet(Index count, Index points)
      : count_(count), mask_(std::bit_ceil(std::uint64_t(points)) - 1), keys_(count + 1), next_(count + 1) {}

  void clear() { std::fill(keys_.begin() + 1, keys_.end(), reach_ = HUGE_VAL); }
  bool full() const { return worstDist() < HUGE_VAL; }
  double worstDist() const { return reach_; }

  /// Ends the search once all that it has found are at distance zero. Otherwise each of many equal points would visit
  /// all the others.
  bool addPoint(double squared_distance, Index point) {
    const auto bits = std::bit_cast<std::uint64_t>(squared_distance + least);
    const auto key = std::bit_cast<double>((bits & ~mask_) | std::uint64_t(first + point));
    for (Index k = 0; k < count_; ++k) next_[k + 1] = std::min(std::max(keys_[k], key), keys_[k + 1]);
    keys_.swap(next_);
    if (keys_[count_] < HUGE_VAL) reach_ = std::bit_cast<double>(std::bit_cast<std::uint64_t>(keys_[count_]) | mask_);
    return reach_ > 2 * least;
  }

  /// The nearest first. Distances that overflow are not found, and the last that was is repeated.
  void list(std::vector<Index>& points) const {
    Index last = 0;
    for (Index k = 0; k < count_; ++k)
      points[k] = last = keys_[k + 1] < HUGE_VAL ? Index(std::bit_cast<std::uint64_t>(keys_[k + 1]) & mask_) : last;
  }

  /// The number of the first point of the tree that is being searched.
  Index first = 0;

 private:
  /// Keeps the keys from being subnormal.
  static constexpr double least = std::numeric_limits<double>::min();

  Index count_;
  std::uint64_t mask_;
  /// In increasing order, after a zero.
  std::vector<double> keys_, next_;
  /// The greatest squared distance that ties with the last key.
  double reach_ = HUGE_VAL;
};

/// A k-d tree over consecutive points. The first thread that searches it builds it.
class RunTree {
 public:
  void cover(const Points& all, Index first, Index count) {
    points_.emplace(&all(first_ = first, 0), count, 3);
    for (Index r = first; r < first + count; ++r) box_.extend(all.row(r).transpose());
  }

  void search(const double* query, NearestSet& set) {
    std::call_once(built_, [&] { tree_.emplace(3, std::cref(*points_), 16); });
    set.first = first_;
#if NANOFLANN_VERSION >= 0x150
    tree_->index_->findNeighbors(set, query, {});
#else
    tree_->index->findNeighbors(set, query, {});
#endif
  }

  double squared_gap(const Eigen::Vector3d& query) const {
    return (box_.min() - query).cwiseMax(query - box_.max()).cwiseMax(0).squaredNorm();
  }

 private:
  using View = Eigen::Map<const Points>;

  Index first_ = 0;
  Eigen::AlignedBox3d box_;
  std::optional<View> points_;
  std::once_flag built_;
  std::optional<nanoflann::KDTreeEigenMatrixAdaptor<View, 3, nanoflann::metric_L2_Simple>> tree_;
};

/// Searches the tree `likeliest`, and then all others whose boxes are in reach.
void search_runs(std::span<RunTree> trees, Index likeliest, const Eigen::Vector3d& query, NearestSet& set) {
  trees[likeliest].search(query.data(), set);
  for (Index k = 0; k < std::ssize(trees); ++k) {
    if (k != likeliest && trees[k].squared_gap(query) < set.worstDist()) trees[k].search(query.data(), set);
  }
}

/// Each run of that many points has a tree of its own.
Nearest search_in_runs(const Points& queries, const Points& points, Index run, int count, bool skip_self, int threads) {
  const Index found = std::min<Index>(count + (skip_self ? 1 : 0), points.rows());
  Nearest nearest(queries.rows(), std::max<Index>(found - (skip_self ? 1 : 0), 0));
  if (nearest.size() == 0) return nearest;
  std::vector<RunTree> trees((points.rows() + run - 1) / run);
  for (Index k = 0; k < std::ssize(trees); ++k) trees[k].cover(points, k * run, std::min(run, points.rows() - k * run));
  const auto answer = [&](Index begin, Index end) {
    std::vector<Index> others(found);
    NearestSet set(found, points.rows());
    for (Index i = begin; i < end; ++i) {
      set.clear();
      // Consecutive queries are mostly close.
      const auto gap = [&](const RunTree& tree) { return tree.squared_gap(queries.row(i)); };
      const bool follows = i > begin && gap(trees[others[0] / run]) == 0;
      const Index likeliest = follows ? others[0] / run : std::ranges::min_element(trees, {}, gap) - trees.begin();
      search_runs(trees, likeliest, queries.row(i), set);
      set.list(others);
      const Index self = skip_self ? std::find(others.begin(), others.end() - 1, i) - others.begin() : found;
      for (Index k = 0; k < nearest.cols(); ++k) nearest(i, k) = static_cast<int>(others[k < self ? k : k + 1]);
    }
  };
  if (trees.size() > 1 && queries.rows() < 4 * run_length) {
    // parallel_for would leave so few queries to one thread, and with them all the trees.
    on_threads(threads, [&](int k) { answer(queries.rows() * k / threads, queries.rows() * (k + 1) / threads); });
  } else {
    parallel_for(queries.rows(), threads, answer);
  }
  return nearest;
}

}  // namespace

Nearest nearest_to(const Points& queries, const Points& points, int count, int threads) {
  return search_in_runs(queries, points, points.rows(), count, false, threads);
}

Nearest nearest_in_order(const Points& queries, const Points& points, int count, int threads) {
  if (points.rows() <= most_for_one_tree) return nearest_to(queries, points, count, threads);
  const auto run = Index(std::bit_ceil(std::size_t(points.rows() / most_runs + 1)));
  return search_in_runs(queries, points, run, count, false, threads);
}

Nearest nearest_others(const Points& points, int count, int threads) {
  return search_in_runs(points, points, points.rows(), count, true, threads);
}

}  // namespace selvage::detail
