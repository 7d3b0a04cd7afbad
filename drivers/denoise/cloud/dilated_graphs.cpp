#include "dilated_graphs.hpp"

#include <numeric>

#include <selvage/detail/threads.hpp>

#include "layout.hpp"

namespace selvage::detail::cloud_denoising {
namespace {

/// Of each four, the one that is heavy and near their centroid.
std::vector<int> one_in_four(const std::vector<int>& chosen, const Points& points, const Eigen::ArrayXd& masses) {
  std::vector<int> fewer(block_count(std::ssize(chosen), 4));
  for (std::size_t b = 0; b < fewer.size(); ++b) {
    const auto four = std::span(chosen).subspan(4 * b, std::min<std::size_t>(4, chosen.size() - 4 * b));
    Eigen::RowVector3d sum = Eigen::RowVector3d::Zero();
    double mass = 0;
    for (const int p : four) sum += masses[p] * points.row(p), mass += masses[p];
    // The second of two equal points loses a little, so that rounding does not decide.
    const auto cost = [&](const int& p) {
      return (points.row(p) - sum / mass).squaredNorm() / masses[p] * (1 + 1e-3 * double(&p - four.data()));
    };
    fewer[b] = *std::ranges::min_element(four, {}, cost);
  }
  return fewer;
}

}  // namespace

NeighbourLists::NeighbourLists(Nearest lists, bool is_bipartite)
    : nearest(std::move(lists)), starts(size() + 1), bipartite(is_bipartite) {
  for (Index i = 0; i <= size(); ++i) starts[i] = i * nearest.cols();
}

std::array<NeighbourLists, graph_levels> dilated_graphs(const Points& points, const Eigen::ArrayXd& masses,
                                                        int threads) {
  const Index count = points.rows();
  std::array<NeighbourLists, graph_levels> graphs;
  std::vector<int> chosen(count);
  std::iota(chosen.begin(), chosen.end(), 0);
  for (int level = 0; level < graph_levels; ++level) {
    if (level > 0) chosen = one_in_four(chosen, points, masses);
    const Points some = points(chosen, Eigen::all);
    const Index skipped = level == 0 ? 1 : 0, length = level == 0 ? near_neighbours : far_neighbours;
    const Nearest among = nearest_in_order(some, some, int(skipped + length), threads);
    Nearest lists(count, length);
    for_each_index(count, threads, [&](Index p) {
      // A point shares the list of the subsample's nearest, which is sought round that of its own block.
      Index parent = p >> (2 * level);
      if (level > 0) {
        double least = HUGE_VAL;
        for (const int other : among.row(parent)) {
          const double square = (some.row(other) - points.row(p)).squaredNorm();
          parent = square < least ? other : parent;
          least = std::min(least, square);
        }
      }
      for (Index k = 0; k < length; ++k)
        lists(p, k) = k + skipped < among.cols() ? chosen[among(parent, k + skipped)] : int(p);
    });
    graphs[level] = NeighbourLists(std::move(lists));
  }
  return graphs;
}

}  // namespace selvage::detail::cloud_denoising
