#include <Eigen/Geometry>
#include <algorithm>
#include <bit>
#include <mutex>
#include <nanoflann.hpp>
#include <optional>

#include <selvage/detail/representatives.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail {
namespace {

constexpr Index most_runs = 16, most_for_one_tree = Index(1) << 16;

/// Ends the search once all that it has found are at distance zero. Otherwise each of many equal points would visit all
/// the others.
struct NearestSet : nanoflann::KNNResultSet<double, Index, Index> {
  using KNNResultSet::KNNResultSet;
  bool addPoint(double squared_distance, Index point) {
    KNNResultSet::addPoint(squared_distance, first + point);
    return worstDist() > 0;
  }

  /// The number of the first point of the tree that is being searched.
  Index first = 0;
};

/// A k-d tree over consecutive points. The first thread that searches it builds it.
class RunTree {
 public:
  void cover(const Points& all, Index first, Index count) {
    points_.emplace(&all(first_ = first, 0), count, 3);
    for (Index r = first; r < first + count; ++r) box.extend(all.row(r).transpose());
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

  Eigen::AlignedBox3d box;

 private:
  using View = Eigen::Map<const Points>;

  Index first_ = 0;
  std::optional<View> points_;
  std::once_flag built_;
  std::optional<nanoflann::KDTreeEigenMatrixAdaptor<View, 3, nanoflann::metric_L2_Simple>> tree_;
};

/// Searches the trees whose boxes are in reach, the nearest first.
void search_runs(std::span<RunTree> trees, const Eigen::Vector3d& query, NearestSet& set) {
  std::array<double, most_runs> all_gaps{};
  const std::span gaps(all_gaps.data(), trees.size());
  for (std::size_t k = 0; k < trees.size(); ++k)
    gaps[k] = (trees[k].box.min() - query).cwiseMax(query - trees[k].box.max()).cwiseMax(0).squaredNorm();
  for (auto next = std::ranges::min_element(gaps); *next < set.worstDist(); next = std::ranges::min_element(gaps)) {
    trees[next - gaps.begin()].search(query.data(), set);
    *next = HUGE_VAL;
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
    std::vector<double> squares(found);
    for (Index i = begin; i < end; ++i) {
      NearestSet set(found);
      set.init(others.data(), squares.data());
      search_runs(trees, queries.row(i), set);
      // Distances that overflow are not found.
      std::fill(others.begin() + set.size(), others.end(), set.size() > 0 ? others[set.size() - 1] : 0);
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
