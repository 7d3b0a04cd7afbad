#include <algorithm>
#include <cmath>

#include "steps.hpp"

namespace selvage::detail::skeletons {
namespace {

/// An edge, or a node that has none, with the radius of the tube round it.
struct Bone {
  std::array<int, 2> ends;
  Eigen::RowVector3d start, span;
  double radius = 0;

  Foot foot(const Eigen::RowVector3d& point) const {
    const double square = span.squaredNorm();
    const double share = square > 0 ? std::clamp((point - start).dot(span) / square, 0.0, 1.0) : 0;
    return {ends, share, (point - start - share * span).norm()};
  }

  /// Measured from the wall and not from the axis, or a thin tube would claim the near side of a thick one.
  double height(const Eigen::RowVector3d& point) const { return foot(point).distance - radius; }
};

std::vector<Bone> measure_bones(const Skeleton& skeleton, const Points& sample) {
  std::vector<Bone> bones;
  std::vector<bool> joined(skeleton.nodes.rows());
  const auto add = [&](int a, int b) {
    bones.push_back({{a, b}, skeleton.nodes.row(a), skeleton.nodes.row(b) - skeleton.nodes.row(a)});
    joined[a] = joined[b] = true;
  };
  for (const auto& [a, b] : skeleton.edges) add(a, b);
  for (int n = 0; n < skeleton.nodes.rows(); ++n) {
    if (!joined[n]) add(n, n);
  }

  Points middles(std::ssize(bones), 3);
  for (Index b = 0; b < middles.rows(); ++b) middles.row(b) = bones[b].start + bones[b].span / 2;
  const Nearest walls = nearest_to(middles, sample, 24);
  std::vector<double> distances(walls.cols());
  for (Index b = 0; b < middles.rows(); ++b) {
    for (Index k = 0; k < walls.cols(); ++k) distances[k] = bones[b].foot(sample.row(walls(b, k))).distance;
    std::sort(distances.begin(), distances.end());
    bones[b].radius = distances[distances.size() / 2];
  }
  return bones;
}

}  // namespace

Points subsample(const Points& points, Index most) {
  std::vector<Index> rows;
  for (Index r = 0; r < points.rows(); ++r) {
    if (points.row(r).allFinite()) rows.push_back(r);
  }
  const Index size = std::ssize(rows), count = std::min(size, most);
  Points spread(count, 3);
  for (Index k = 0; k < count; ++k) {
    // One from each run, at an offset from the golden-ratio sequence: a fixed stride could pick only one side of a tube
    // that is listed in rings.
    const Index begin = k * size / count, run = (k + 1) * size / count - begin;
    spread.row(k) = points.row(rows[begin + Index(std::fmod(double(k) * 0.6180339887, 1) * double(run))]);
  }
  return spread;
}

std::vector<Foot> find_feet(const Points& points, const Skeleton& skeleton) {
  std::vector<Foot> feet(points.rows());
  const Points sample = subsample(points, sample_size), hubs = subsample(sample, 2000);
  if (sample.rows() == 0) return feet;
  const std::vector<Bone> bones = measure_bones(skeleton, sample);

  // A height changes no faster than its point moves. So the points nearest to one hub, a point of a coarse subsample,
  // need try only the bones that are nearly the best for that hub.
  const Nearest hub_of = nearest_to(points.array().isFinite().select(points, 0), hubs, 1);
  std::vector<double> reach(hubs.rows()), heights(bones.size());
  for (Index p = 0; p < points.rows(); ++p) {
    if (points.row(p).allFinite())
      reach[hub_of(p)] = std::max(reach[hub_of(p)], (points.row(p) - hubs.row(hub_of(p))).norm());
  }
  std::vector<std::vector<int>> candidates(hubs.rows());
  for (Index h = 0; h < hubs.rows(); ++h) {
    for (std::size_t b = 0; b < bones.size(); ++b) heights[b] = bones[b].height(hubs.row(h));
    const double most = *std::min_element(heights.begin(), heights.end()) + 2 * reach[h];
    for (int b = 0; b < std::ssize(bones); ++b) {
      if (heights[b] <= most) candidates[h].push_back(b);
    }
  }
  for (Index p = 0; p < points.rows(); ++p) {
    double least = INFINITY;
    for (const int b : candidates[hub_of(p)]) {
      const Foot foot = bones[b].foot(points.row(p));
      if (!(foot.distance - bones[b].radius < least)) continue;
      least = foot.distance - bones[b].radius;
      feet[p] = foot;
    }
  }
  return feet;
}

}  // namespace selvage::detail::skeletons
