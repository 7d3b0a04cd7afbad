#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <nanoflann.hpp>
#include <span>

#include <selvage/detail/memory.hpp>
#include <selvage/error.hpp>
#include <selvage/graph.hpp>

namespace selvage {
namespace {

/// Ends the search once all k neighbours are at distance zero. Otherwise each of many equal rows would visit all the
/// others.
struct NearestRows : nanoflann::KNNResultSet<double, Index, Index> {
  using KNNResultSet::KNNResultSet;
  bool addPoint(double squared_distance, Index row) {
    KNNResultSet::addPoint(squared_distance, row);
    return worstDist() > 0;
  }
};

}  // namespace

EdgeList knn_graph(const Signal& features, Index k) {
  if (k < 1) throw InputError(fmt::format("the number of neighbours is {}, but must be at least 1", k));
  if (features.cols() == 0) throw InputError("the features have no column");
  std::vector<Index> rows;
  for (Index row = 0; row < features.rows(); ++row) {
    if (features.row(row).allFinite()) rows.push_back(row);
  }
  EdgeList graph{features.rows()};
  const Index count = std::ssize(rows);
  k = std::min(k, count - 1);
  if (k < 1) return graph;
  detail::require_memory(double(count) * double(k) * (sizeof(Index) + sizeof(Edge) / 2.0),
                         fmt::format("joining {} points to {} neighbours each", count, k), "ask for fewer");

  // Scaling by a power of two is exact, and keeps the squared distances from overflowing.
  Signal points = features(rows, Eigen::all);
  int exponent = 0;
  std::frexp(points.abs().maxCoeff(), &exponent);
  points = points.unaryExpr([&](double x) { return std::ldexp(x, -exponent); });
  const nanoflann::KDTreeEigenMatrixAdaptor<Signal, -1, nanoflann::metric_L2_Simple> tree(int(points.cols()),
                                                                                          std::cref(points));
#if NANOFLANN_VERSION >= 0x150
  const auto* index = tree.index_;
  const auto& tree_order = index->vAcc_;
#else
  const auto* index = tree.index;
  const auto& tree_order = index->vAcc;
#endif

  std::vector<Index> chosen(count * k), found(k + 1);
  std::vector<double> squared_radius(count), squares(k + 1);
  // Queries in the k-d tree's own order visit the same nodes in turn, which are then in the cache.
  for (const Index i : tree_order) {
    NearestRows nearest(k + 1);
    nearest.init(found.data(), squares.data());
    index->findNeighbors(nearest, &points(i, 0), {});
    // Among equal rows, a row need not find itself.
    std::iter_swap(std::find(found.begin(), found.end() - 1, i), found.end() - 1);
    std::sort(&chosen[i * k], std::copy_n(found.begin(), k, &chosen[i * k]));
    squared_radius[i] = squares[k];
  }

  const auto choice_of = [&](Index i) { return std::span(chosen).subspan(i * k, k); };
  for (Index i = 0; i < count; ++i) {
    for (const Index j : choice_of(i)) {
      if (j < i && std::binary_search(choice_of(j).begin(), choice_of(j).end(), i)) continue;
      const double square = (points.row(i) - points.row(j)).square().sum();
      graph.edges.push_back(
          {rows[i], rows[j], square > 0 ? std::exp(-2 * square / (squared_radius[i] + squared_radius[j])) : 1});
    }
  }
  return graph;
}

}  // namespace selvage
