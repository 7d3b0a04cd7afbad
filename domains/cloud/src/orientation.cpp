#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/prim_minimum_spanning_tree.hpp>
#include <boost/property_map/function_property_map.hpp>

#include <selvage/detail/representatives.hpp>

namespace selvage::detail {
namespace {

using NeighbourGraph = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                                          boost::no_property, std::uint32_t, std::size_t>;

/// Joins neighbours both ways, and one more node to all the points, so that one tree spans every piece.
NeighbourGraph rooted_graph(const Representatives& reps) {
  const auto root = std::uint32_t(reps.size());
  std::vector<std::pair<std::uint32_t, std::uint32_t>> edges;
  edges.reserve(reps.nearest.size() * 4 / 3 + root);
  const auto join = [&](std::uint32_t a, std::uint32_t b) { edges.emplace_back(a, b); };
  for (std::uint32_t s = 0; s < root; ++s) {
    for (const int other : reps.nearest.row(s)) {
      // Prim's algorithm would make a point with a loop its own parent.
      if (other == int(s)) continue;
      join(s, other);
      if (!(reps.nearest.row(other) == int(s)).any()) join(other, s);
    }
  }
  for (std::uint32_t s = 0; s < root; ++s) join(root, s);
  return {boost::edges_are_unsorted_multi_pass, edges.begin(), edges.end(), root + 1};
}

}  // namespace

// Hoppe et al., "Surface Reconstruction from Unorganized Points": signs spread along a minimum spanning tree, where an
// edge costs 1 − |nᵢ · nⱼ|. Each piece is then flipped if Σ (p − centroid) · n is negative.
void orient(const Representatives& reps, Points& normals) {
  const auto root = std::uint32_t(reps.size());
  const NeighbourGraph graph = rooted_graph(reps);
  // A step along the normals may cross to the other side of a thin wall, so it costs more than one across them.
  const auto cost = [&](const NeighbourGraph::edge_descriptor& edge) {
    const std::uint32_t a = source(edge, graph), b = target(edge, graph);
    if (a == root) return 4.0F;
    const Eigen::RowVector3d step = (reps.points.row(b) - reps.points.row(a)).normalized();
    const double rise = std::pow(step.dot(normals.row(a)), 2) + std::pow(step.dot(normals.row(b)), 2);
    return float(std::clamp(1 - std::abs(normals.row(a).dot(normals.row(b))) + rise / 8, 0.0, 2.0));
  };
  std::vector<std::uint32_t> parent(root + 1);
  boost::prim_minimum_spanning_tree(
      graph, parent.data(),
      boost::root_vertex(root).weight_map(boost::make_function_property_map<NeighbourGraph::edge_descriptor>(cost)));

  struct Piece {
    Eigen::RowVector3d points = Eigen::RowVector3d::Zero(), normals = Eigen::RowVector3d::Zero();
    double count = 0, products = 0;
  };
  std::vector<Piece> pieces;
  std::vector<int> piece_of(root, -1);
  std::vector<std::uint32_t> path;
  for (std::uint32_t start = 0; start < root; ++start) {
    for (std::uint32_t s = start; s != root && piece_of[s] < 0; s = parent[s]) path.push_back(s);
    for (; !path.empty(); path.pop_back()) {
      const std::uint32_t s = path.back(), above = parent[s];
      if (above == root) pieces.emplace_back();
      piece_of[s] = above == root ? int(pieces.size()) - 1 : piece_of[above];
      if (above != root && normals.row(s).dot(normals.row(above)) < 0) normals.row(s) *= -1;
      Piece& piece = pieces[piece_of[s]];
      piece.points += reps.points.row(s);
      piece.normals += normals.row(s);
      piece.products += reps.points.row(s).dot(normals.row(s));
      piece.count += 1;
    }
  }
  for (std::uint32_t s = 0; s < root; ++s) {
    const Piece& piece = pieces[piece_of[s]];
    if (piece.products < piece.points.dot(piece.normals) / piece.count) normals.row(s) *= -1;
  }
}

}  // namespace selvage::detail
