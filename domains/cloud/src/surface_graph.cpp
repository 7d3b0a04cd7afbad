#include <selvage/detail/surface_graph.hpp>

#include <utility>

#include <selvage/detail/threads.hpp>

#include "median_split.hpp"
#include "moments.hpp"

namespace selvage::detail {
namespace {

using namespace surface_graph;

Points group_means(const Points& values, std::span<const int> group_of, std::span<const float> counts) {
  Points result = Points::Zero(std::ssize(counts), 3);
  for (Index s = 0; s < values.rows(); ++s) result.row(group_of[s]) += values.row(s) / counts[group_of[s]];
  return result;
}

struct PointGroups {
  /// Splits the points at medians until small(side, count) holds for each group, where `side` is the longest of its
  /// box. Groups that are close in space get close numbers.
  template <class Small>
  PointGroups(const Points& points, const Small& small) : group_of(points.rows()) {
    std::vector<PlacedRow> placed(points.rows());
    for (int s = 0; s < points.rows(); ++s) placed[s] = {{points(s, 0), points(s, 1), points(s, 2)}, s};
    split_at_medians(placed, [&](std::span<const PlacedRow> some, double side) {
      if (some.size() > 1 && !small(side, double(some.size()))) return false;
      for (const PlacedRow& point : some) group_of[point.row] = static_cast<int>(counts.size());
      counts.push_back(float(some.size()));
      return true;
    });
  }

  Points means(const Points& values) const { return group_means(values, group_of, counts); }

  std::vector<int> group_of;
  std::vector<float> counts;
};

struct RoughSurface {
  Points places, normals;
};

/// Projects each point onto a plane fitted to the cells round it. Cells wider than the noise span its whole thickness,
/// at any density.
RoughSurface rough_surface(const Representatives& reps, const SurfaceGraph::Options& options) {
  const PointGroups groups(reps.points, [&](double side, double) { return side < cell_side * options.noise; });
  Representatives cells(groups.means(reps.points), reps.centre, cell_neighbours, options.threads);
  if (options.prune) options.prune(cells);

  std::vector<Moments> sums(cells.size(), Moments::Zero()), pooled(cells.size());
  for (Index s = 0; s < reps.size(); ++s) sums[groups.group_of[s]] += moments_of(reps.points.row(s));
  for (int step = 0; step < 2; ++step, sums.swap(pooled)) {
    for_each_index(cells.size(), options.threads, [&](Index c) {
      pooled[c] = sums[c];
      for (const int other : cells.nearest.row(c)) pooled[c] += sums[other];
    });
  }
  pooled = std::vector<Moments>();
  Points normals(cells.size(), 3);
  for_each_index(cells.size(), options.threads, [&](Index c) { normals.row(c) = fit_plane(sums[c]).normal; });
  orient(cells, normals);

  RoughSurface rough{reps.points, normals(groups.group_of, Eigen::all)};
  for (Index s = 0; s < reps.size(); ++s) {
    const Moments& sum = sums[groups.group_of[s]];
    const double height =
        (reps.points.row(s) - sum.segment<3>(1).matrix().transpose() / sum[0]).dot(rough.normals.row(s));
    rough.places.row(s) -= rough.normals.row(s) * height * soft_cutoff(height, beyond_noise * options.noise);
  }
  return rough;
}

}  // namespace

SurfaceGraph::SurfaceGraph(const Representatives& reps, const Options& options)
    : reps_(reps), noise_(options.noise), threads_(options.threads) {
  const RoughSurface rough = rough_surface(reps, options);
  // The box round a few points is smaller than the patch that they stand for, so the divisor widens it.
  PointGroups groups(rough.places, [&](double side, double count) {
    return merging * side / (1 - 1 / std::sqrt(count + 0.5)) < noise_ / std::sqrt(count);
  });
  nodes_ = Representatives(groups.means(rough.places), reps.centre, node_neighbours, threads_);
  means_ = groups.means(reps.points);
  normals_ = groups.means(rough.normals);
  for (auto normal : normals_.rowwise())
    normal = normal.isZero(1e-6) ? Eigen::RowVector3d::UnitZ() : normal.normalized();
  counts_ = std::move(groups.counts);
  node_of_ = std::move(groups.group_of);

  squared_radii_.setConstant(size(), std::numeric_limits<double>::min());
  for (Index i = 0; i < size() && nodes_.nearest.cols() > 0; ++i)
    squared_radii_[i] += (nodes_.points.row(nodes_.nearest(i, Eigen::last)) - nodes_.points.row(i)).squaredNorm();
  if (options.prune) options.prune(nodes_);
}

double SurfaceGraph::level() const {
  const double node_noise = noise_ / std::sqrt(double(reps_.size()) / double(size()));
  const double level = nodes_.spacing > 0 ? 2 * node_noise / nodes_.spacing : 0;
  return std::clamp(level, min_level, max_level);
}

void SurfaceGraph::set_point_normals(const Points& given) {
  Points sums = 1e-6 * normals_;
  for (Index s = 0; s < given.rows(); ++s) {
    if (given.row(s).allFinite()) sums.row(node_of_[s]) += facing(given.row(s), normals_.row(node_of_[s]));
  }
  normals_ = sums.rowwise().normalized();
}

}  // namespace selvage::detail
