#include <fmt/format.h>
#include <algorithm>
#include <queue>
#include <unordered_map>

#include <selvage/error.hpp>

#include "steps.hpp"

namespace selvage {
namespace detail::skeletons {
namespace {

/// Splits edges that are long for their tube, so that its radius can vary along them.
Skeleton with_short_edges(const Skeleton& skeleton, const Points& points) {
  const Points sample = subsample(points, sample_size);
  if (sample.rows() == 0) return skeleton;
  Points middles(std::ssize(skeleton.edges), 3);
  for (Index e = 0; e < middles.rows(); ++e)
    middles.row(e) = (skeleton.nodes.row(skeleton.edges[e][0]) + skeleton.nodes.row(skeleton.edges[e][1])) / 2;
  const Nearest wall = nearest_to(middles, sample, 1);

  Skeleton split{skeleton.nodes};
  std::vector<Eigen::RowVector3d> added;
  for (Index e = 0; e < middles.rows(); ++e) {
    const auto [a, b] = skeleton.edges[e];
    const Eigen::RowVector3d span = skeleton.nodes.row(b) - skeleton.nodes.row(a);
    const double radii = span.norm() / (sample.row(wall(e)) - middles.row(e)).norm();
    const int pieces = radii > 2 ? int(std::min(radii, 64.0)) : 1;
    int last = a;
    for (int piece = 1; piece < pieces; ++piece) {
      const int next = int(skeleton.nodes.rows() + std::ssize(added));
      added.emplace_back(skeleton.nodes.row(a) + span * piece / pieces);
      split.edges.push_back({last, next});
      last = next;
    }
    split.edges.push_back({last, b});
  }
  split.nodes.conservativeResize(skeleton.nodes.rows() + std::ssize(added), 3);
  for (Index n = 0; n < std::ssize(added); ++n) split.nodes.row(skeleton.nodes.rows() + n) = added[n];
  return split;
}

/// Tells which pairs of points are far apart along a skeleton.
class Cuts {
 public:
  /// The points are measured from `origin`, and must outlive this.
  Cuts(const Points& points, const Skeleton& skeleton, const Eigen::RowVector3d& origin) : points_(points) {
    validate(skeleton);
    if (skeleton.nodes.rows() == 0) return;
    skeleton_ = with_short_edges({skeleton.nodes.rowwise() - origin, skeleton.edges}, points);
    feet_ = find_feet(points, skeleton_);
    around_.resize(skeleton_.nodes.rows());
    for (const auto& [a, b] : skeleton_.edges) {
      around_[a].neighbours.push_back(b);
      around_[b].neighbours.push_back(a);
    }
  }

  bool separates(Index a, Index b) {
    if (feet_.empty()) return false;
    const Foot &from = feet_[a], &to = feet_[b];
    if (from.ends == to.ends || from.ends[0] < 0 || to.ends[0] < 0) return false;
    // On the inside of a bend or a fork, the feet of neighbouring points lie a few radii apart.
    const double limit = 2 * (from.distance + (points_.row(a) - points_.row(b)).norm() + to.distance);
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) {
        if (is_within(from.ends[i], to.ends[j], limit - distance_to_end(from, i) - distance_to_end(to, j)))
          return false;
      }
    }
    return true;
  }

 private:
  struct Surroundings {
    std::vector<int> neighbours;
    /// The distance along the skeleton to every node within `searched`, by Dijkstra's algorithm.
    std::unordered_map<int, double> distances;
    double searched = -1;
  };

  double length(int a, int b) const { return (skeleton_.nodes.row(a) - skeleton_.nodes.row(b)).norm(); }

  double distance_to_end(const Foot& foot, int end) const {
    return std::abs(end - foot.share) * length(foot.ends[0], foot.ends[1]);
  }

  bool is_within(int from, int to, double limit) {
    if (limit < 0 || from == to) return limit >= 0;
    Surroundings& known = around_[from];
    if (known.searched < limit) {
      known.searched = 1.5 * limit;
      known.distances.clear();
      std::priority_queue<std::pair<double, int>> open;
      for (open.emplace(0, from); !open.empty() && -open.top().first <= known.searched;) {
        const auto [key, node] = open.top();
        open.pop();
        if (!known.distances.emplace(node, -key).second) continue;
        for (const int next : around_[node].neighbours) open.emplace(key - length(node, next), next);
      }
    }
    const auto found = known.distances.find(to);
    return found != known.distances.end() && found->second <= limit;
  }

  const Points& points_;
  Skeleton skeleton_;
  std::vector<Foot> feet_;
  std::vector<Surroundings> around_;
};

void cut_edges(Laplacian& laplacian, const Points& points, const Skeleton& skeleton, const Eigen::RowVector3d& origin) {
  const Index size = points.rows();
  if (laplacian.masses.size() != size)
    throw InputError(fmt::format("there are {} points but the Laplacian has {} rows", size, laplacian.masses.size()));
  Cuts cuts(points, skeleton, origin);
  std::erase_if(laplacian.edges, [&](const Edge& edge) {
    if (std::min(edge.a, edge.b) < 0 || std::max(edge.a, edge.b) >= size)
      throw InputError(fmt::format("the Laplacian joins {} and {}, but there are {} points", edge.a, edge.b, size));
    return cuts.separates(edge.a, edge.b);
  });
}

}  // namespace
}  // namespace detail::skeletons

Laplacian detail::along_skeleton(Laplacian laplacian, const Representatives& reps, const Skeleton& skeleton) {
  skeletons::cut_edges(laplacian, reps.points, skeleton, reps.centre);
  return laplacian;
}

void detail::prune_nearest(Representatives& reps, const Skeleton& skeleton) {
  if (skeleton.nodes.rows() == 0) return;
  skeletons::Cuts cuts(reps.points, skeleton, reps.centre);
  for (int s = 0; s < reps.nearest.rows(); ++s) {
    for (int& other : reps.nearest.row(s)) {
      if (cuts.separates(s, other)) other = s;
    }
  }
}

Laplacian along_skeleton(Laplacian laplacian, const Points& points, const Skeleton& skeleton) {
  detail::skeletons::cut_edges(laplacian, points, skeleton, Eigen::RowVector3d::Zero());
  return laplacian;
}

}  // namespace selvage
