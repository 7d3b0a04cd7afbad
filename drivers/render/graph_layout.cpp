// Pivot MDS (Brandes and Pich), refined by sparse stress majorisation (Ortmann, Klimenta and Brandes).

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numbers>
#include <numeric>

#include <selvage/detail/graph_picture.hpp>

namespace selvage::detail {
namespace {

using PlanePoints = Eigen::Matrix<double, Eigen::Dynamic, 2, Eigen::RowMajor>;

constexpr Index usual_pivots = 100;

/// A large graph gets fewer pivots and fewer sweeps, so that the terms of the stress stay within these counts.
constexpr Index most_stored_terms = 8'000'000, most_summed_terms = 200'000'000;

/// Each node's neighbours, end to end.
struct LayoutGraph {
  LayoutGraph() = default;
  LayoutGraph(Index nodes, std::span<const Edge> edges) : starts(nodes + 1), ends(2 * edges.size()) {
    for (const Edge& edge : edges) {
      for (const Index node : {edge.a, edge.b}) ++starts[node];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const Edge& edge : edges) {
      ends[--starts[edge.a]] = int(edge.b);
      ends[--starts[edge.b]] = int(edge.a);
    }
  }

  Index size() const { return std::ssize(starts) - 1; }
  std::span<const int> operator[](Index node) const {
    return {ends.data() + starts[node], ends.data() + starts[node + 1]};
  }

  /// The nodes that `source` reaches, nearest first. Sets their hops, which must be negative before.
  std::vector<int> search(int source, std::vector<int>& hops) const {
    std::vector<int> queue{source};
    hops[source] = 0;
    for (std::size_t k = 0; k < queue.size(); ++k) {
      for (const int next : (*this)[queue[k]]) {
        if (hops[next] >= 0) continue;
        hops[next] = hops[queue[k]] + 1;
        queue.push_back(next);
      }
    }
    return queue;
  }

  std::vector<Index> starts{0};
  std::vector<int> ends;
};

/// Nodes of a connected graph, each as far as can be from the earlier ones.
struct LayoutPivots {
  explicit LayoutPivots(const LayoutGraph& graph) {
    const Index size = graph.size(),
                count = std::min(size, std::clamp<Index>(most_stored_terms / size, 16, usual_pivots));
    hops.resize(size, count);
    std::vector<int> nearest(size, int(size)), owner(size), found;
    for (int p = 0; p < count; ++p) {
      nodes.push_back(int(std::ranges::max_element(nearest) - nearest.begin()));
      found.assign(size, -1);
      graph.search(nodes.back(), found);
      for (Index node = 0; node < size; ++node) {
        hops(node, p) = float(found[node]);
        if (found[node] >= nearest[node]) continue;
        nearest[node] = found[node];
        owner[node] = p;
      }
    }
    within.resize(count);
    for (Index node = 0; node < size; ++node) {
      std::vector<double>& counts = within[owner[node]];
      counts.resize(std::max<std::size_t>(counts.size(), nearest[node] + 1));
      ++counts[nearest[node]];
    }
    for (std::vector<double>& counts : within) std::partial_sum(counts.begin(), counts.end(), counts.begin());
  }

  /// How many nodes a pivot stands for, as seen from so many hops away.
  double represented(Index p, double distance) const {
    return within[p][std::min(std::size_t(distance / 2), within[p].size() - 1)];
  }

  std::vector<int> nodes;
  Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> hops;
  /// For each pivot, how many of the nodes that are nearest to it lie within 0, 1, 2 … hops.
  std::vector<std::vector<double>> within;
};

PlanePoints pivot_scaling(const LayoutPivots& pivots) {
  Eigen::MatrixXd centred = pivots.hops.cast<double>().square();
  centred.rowwise() -= centred.colwise().mean().eval();
  centred.colwise() -= centred.rowwise().mean().eval();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(centred.transpose() * centred);
  PlanePoints places(centred.rows(), 2);
  for (const int axis : {0, 1}) {
    const Index k = centred.cols() - 1 - axis;
    // The product squares the extent along each axis.
    const double extent = std::pow(std::max(solver.eigenvalues()[k], 1e-12), 0.25);
    places.col(axis) = centred * solver.eigenvectors().col(k) / extent;
  }
  double drawn = 0;
  for (Index node = 0; node < places.rows(); ++node) drawn += (places.row(node) - places.row(pivots.nodes[0])).norm();
  return places * (drawn > 0 ? pivots.hops.col(0).cast<double>().sum() / drawn : 1);
}

void reduce_stress(const LayoutGraph& graph, const LayoutPivots& pivots, PlanePoints& places) {
  // Nodes that the pivots cannot tell apart, such as a hub's leaves, start in different directions.
  constexpr double golden_angle = 2 * std::numbers::pi / std::numbers::phi;
  for (Index node = 0; node < graph.size(); ++node) {
    const double angle = golden_angle * double(node);
    places.row(node) += 0.2 * Eigen::RowVector2d(std::cos(angle), std::sin(angle));
  }
  const Index terms = pivots.hops.size() + std::ssize(graph.ends);
  for (Index sweep = std::clamp<Index>(most_summed_terms / terms, 2, 200); sweep > 0; --sweep) {
    for (Index node = 0; node < graph.size(); ++node) {
      Eigen::RowVector2d sum = Eigen::RowVector2d::Zero();
      double total = 0;
      const auto pull = [&](int other, double distance, double weight) {
        const Eigen::RowVector2d away = places.row(node) - places.row(other);
        sum += weight * (places.row(other) + distance / std::max(away.norm(), 1e-9) * away);
        total += weight;
      };
      for (const int other : graph[node]) pull(other, 1, 1);
      for (Index p = 0; p < pivots.hops.cols(); ++p) {
        const double distance = pivots.hops(node, p);
        if (distance > 1) pull(pivots.nodes[p], distance, pivots.represented(p, distance) / (distance * distance));
      }
      places.row(node) = sum / total;
    }
  }
}

/// With its least coordinates at zero.
PlanePoints connected_layout(const LayoutGraph& graph) {
  if (graph.size() <= 2) return PlanePoints{{0, 0}, {1, 0}}.topRows(graph.size());
  const LayoutPivots pivots(graph);
  PlanePoints places = pivot_scaling(pivots);
  // With few pivots, the stress would put a dent at each.
  if (graph.size() * usual_pivots <= most_stored_terms) reduce_stress(graph, pivots, places);
  return places.rowwise() - places.colwise().minCoeff();
}

struct LayoutPiece {
  std::vector<int> nodes;
  PlanePoints places;
  Eigen::RowVector2d size;
};

std::vector<LayoutPiece> layout_pieces(const LayoutGraph& graph) {
  std::vector<LayoutPiece> pieces;
  std::vector<int> hops(graph.size(), -1), number(graph.size());
  for (int first = 0; first < graph.size(); ++first) {
    if (hops[first] >= 0) continue;
    std::vector<int> nodes = graph.search(first, hops);
    for (int k = 0; k < std::ssize(nodes); ++k) number[nodes[k]] = k;
    LayoutGraph component;
    for (const int node : nodes) {
      for (const int other : graph[node]) component.ends.push_back(number[other]);
      component.starts.push_back(std::ssize(component.ends));
    }
    PlanePoints places = connected_layout(component);
    const Eigen::RowVector2d size = places.colwise().maxCoeff();
    pieces.push_back({std::move(nodes), std::move(places), size});
  }
  return pieces;
}

}  // namespace

Points graph_layout(Index nodes, std::span<const Edge> edges) {
  std::vector<LayoutPiece> pieces = layout_pieces({nodes, edges});
  std::ranges::stable_sort(pieces, std::greater(), [](const LayoutPiece& piece) { return piece.size.y(); });
  double widest = 0, area = 0;
  for (const LayoutPiece& piece : pieces) widest = std::max(widest, piece.size.x());
  const double gap = std::max(1.0, widest / 50);
  for (const LayoutPiece& piece : pieces) area += (piece.size.array() + gap).prod();

  // In rows, from the tallest down, to fill a frame that is half as wide again as it is high.
  const double width = std::max(widest, std::sqrt(1.5 * area));
  Points places = Points::Zero(nodes, 3);
  double left = 0, top = 0, bottom = 0;
  for (const LayoutPiece& piece : pieces) {
    if (left > 0 && left + piece.size.x() > width) {
      left = 0;
      top = bottom - gap;
    }
    const Eigen::RowVector2d corner(left, top - piece.size.y());
    places(piece.nodes, Eigen::seqN(0, 2)) = piece.places.rowwise() + corner;
    left += piece.size.x() + gap;
    bottom = std::min(bottom, corner.y());
  }
  return places;
}

}  // namespace selvage::detail
