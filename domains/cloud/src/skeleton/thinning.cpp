#include <algorithm>
#include <queue>
#include <set>
#include <utility>

#include "steps.hpp"

namespace selvage {
namespace detail::skeletons {
namespace {

/// A connected piece with fewer points is dropped as outliers.
constexpr Index min_piece = 32;

/// Sums over the points that become one node: of their positions before and after contraction, and of their depth,
/// which is how far they sank along their normals. It is empty once it has been merged into another.
struct Cluster {
  Eigen::RowVector3d surface = Eigen::RowVector3d::Zero(), contracted = Eigen::RowVector3d::Zero();
  double count = 0, squares = 0, depth = 0;
  std::set<int> neighbours;

  Eigen::RowVector3d middle() const { return surface / count; }
  double radius() const { return std::sqrt(std::max(squares / count - middle().squaredNorm(), 0.0)); }
  /// Whether it is far too small to go round a tube of its depth.
  bool is_fragment() const { return count < std::max(std::pow(depth / count, 2), 16.0); }
  /// Under contraction a flat sheet shrinks within its plane, whereas a tube's wall sinks along its normals.
  bool is_sheet() const { return radius() > 3 && depth / count < 0.3 * radius(); }
};

/// Gives `label` to the seed, and to all the unlabelled points that it is linked to through points that are `wanted`.
template <class Wanted>
std::vector<int> flood(const Links& links, int seed, int label, std::vector<int>& labels, const Wanted& wanted) {
  std::vector<int> found{seed};
  labels[seed] = label;
  for (std::size_t next = 0; next < found.size(); ++next) {
    for (const int other : links[found[next]]) {
      if (labels[other] >= 0 || !wanted(other)) continue;
      labels[other] = label;
      found.push_back(other);
    }
  }
  return found;
}

/// The points of the connected pieces that have at least min_piece.
std::vector<int> points_of_large_pieces(const Links& links) {
  std::vector<int> labels(links.size(), -1), kept;
  for (int seed = 0; seed < std::ssize(links); ++seed) {
    if (labels[seed] >= 0) continue;
    const std::vector<int> piece = flood(links, seed, 0, labels, [](int) { return true; });
    if (std::ssize(piece) >= min_piece) kept.insert(kept.end(), piece.begin(), piece.end());
  }
  return kept;
}

/// Clusters the contracted points into short lengths of curve. Lengths here are in spacings.
std::vector<Cluster> cluster(const Points& points, const Points& normals, const Points& contracted,
                             const Links& links) {
  const Eigen::ArrayXd depths = (contracted - points).cwiseProduct(normals).rowwise().sum().cwiseAbs();
  std::vector<int> seeds = points_of_large_pieces(links), labels(links.size(), -1);
  std::sort(seeds.begin(), seeds.end(), [&](int a, int b) { return depths[a] > depths[b]; });
  std::vector<Cluster> clusters;
  for (const int seed : seeds) {
    if (labels[seed] >= 0) continue;
    const double reach = std::max(depths[seed] / 3, 2.0);
    const auto near = [&](int s) { return (contracted.row(s) - contracted.row(seed)).norm() < reach; };
    const int label = int(clusters.size());
    Cluster& made = clusters.emplace_back();
    for (const int s : flood(links, seed, label, labels, near)) {
      made.surface += points.row(s);
      made.contracted += contracted.row(s);
      made.count += 1;
      made.squares += points.row(s).squaredNorm();
      made.depth += depths[s];
    }
  }
  for (const int a : seeds) {
    for (const int b : links[a]) {
      if (labels[a] != labels[b]) clusters[labels[a]].neighbours.insert(labels[b]);
    }
  }
  return clusters;
}

/// Collapses edges, the shortest first, until none is in a triangle, in a sheet, or short for its tube.
void collapse_to_curves(std::vector<Cluster>& clusters) {
  const auto length = [&](int a, int b) {
    return (clusters[a].contracted / clusters[a].count - clusters[b].contracted / clusters[b].count).norm();
  };
  const auto is_surplus = [&](int a, int b) {
    const Cluster &one = clusters[a], &other = clusters[b];
    const bool crowded = (one.middle() - other.middle()).norm() < 0.6 * std::max(one.radius(), other.radius());
    return crowded || one.is_fragment() || other.is_fragment() || (one.is_sheet() && other.is_sheet()) ||
           std::any_of(one.neighbours.begin(), one.neighbours.end(),
                       [&](int c) { return other.neighbours.contains(c); });
  };
  std::priority_queue<std::tuple<double, int, int>> open;
  const auto offer = [&](int a) {
    for (const int b : clusters[a].neighbours) open.emplace(-length(a, b), a, b);
  };
  for (int a = 0; a < std::ssize(clusters); ++a) offer(a);
  while (!open.empty()) {
    const auto [key, a, b] = open.top();
    open.pop();
    // An entry is out of date if either end has changed since.
    if (!clusters[a].neighbours.contains(b) || -key > length(a, b) * 1.001 || -key < length(a, b) * 0.999) continue;
    if (!is_surplus(a, b)) continue;
    const Cluster gone = std::exchange(clusters[b], {});
    clusters[a].surface += gone.surface;
    clusters[a].contracted += gone.contracted;
    clusters[a].count += gone.count;
    clusters[a].squares += gone.squares;
    clusters[a].depth += gone.depth;
    for (const int c : gone.neighbours) {
      clusters[c].neighbours.erase(b);
      if (c == a) continue;
      clusters[c].neighbours.insert(a);
      clusters[a].neighbours.insert(c);
    }
    offer(a);
    for (const int c : clusters[a].neighbours) offer(c);
  }
}

/// Contraction shortens curves and cuts their corners, so a node goes to the centroid of its points' original
/// positions.
Skeleton join_clusters(const std::vector<Cluster>& clusters) {
  Skeleton skeleton{Points(std::ssize(clusters), 3)};
  std::vector<int> node_of(clusters.size());
  int nodes = 0;
  for (int a = 0; a < std::ssize(clusters); ++a) {
    if (clusters[a].count == 0 || (clusters[a].neighbours.empty() && clusters[a].is_sheet())) continue;
    node_of[a] = nodes++;
    skeleton.nodes.row(node_of[a]) = clusters[a].middle();
    for (const int b : clusters[a].neighbours) {
      if (b < a) skeleton.edges.push_back({node_of[b], node_of[a]});
    }
  }
  skeleton.nodes.conservativeResize(nodes, 3);
  return skeleton;
}

Skeleton thin(const Points& surface, const Points& normals, const Links& links) {
  const Points walls = surface(points_of_large_pieces(links), Eigen::all);
  const auto curves_of = [&](const Points& contracted) {
    std::vector<Cluster> clusters = cluster(surface, normals, contracted, links);
    collapse_to_curves(clusters);
    Skeleton skeleton = join_clusters(clusters);
    if (skeleton.nodes.rows() > 0) centre_nodes(walls, skeleton);
    return skeleton;
  };
  Points contracted = contract(surface, links);
  Skeleton rough = curves_of(contracted);
  if (rough.nodes.rows() == 0) return rough;

  // Contraction is uneven, and leaves small loops and spurs. Projecting onto the centred curves contracts the points
  // better, so they are thinned once more from there.
  const std::vector<Foot> feet = find_feet(surface, rough);
  for (Index s = 0; s < surface.rows(); ++s) {
    if (feet[s].ends[0] >= 0) contracted.row(s) = feet[s].place(rough);
  }
  return curves_of(contracted);
}

}  // namespace
}  // namespace detail::skeletons

Skeleton curve_skeleton(const Points& points) {
  using namespace detail::skeletons;
  // Representatives are ordered by position, so a subsample of their list is spread evenly in space.
  const detail::Representatives all(points, 0);
  if (all.size() == 0) return {};
  if (all.size() < min_piece) return {all.centre};
  const detail::Representatives sample(subsample(all.points, sample_size));
  if (!std::isnormal(sample.spacing)) return {all.centre};

  Skeleton skeleton = thin(sample.points / sample.spacing, detail::local_normals(sample), surface_links(sample));
  if (skeleton.nodes.rows() == 0) return {all.centre};
  skeleton.nodes = (skeleton.nodes * sample.spacing).rowwise() + (sample.centre + all.centre);
  return skeleton;
}

}  // namespace selvage
