#include <selvage/detail/surface_graph.hpp>

#include <numbers>
#include <utility>

#include <selvage/detail/threads.hpp>

#include "halves.hpp"
#include "moments.hpp"
#include "sheet_constants.hpp"

namespace selvage::detail {
namespace {

Points group_means(const Points& values, std::span<const int> group_of, std::span<const float> counts) {
  Points result = Points::Zero(std::ssize(counts), 3);
  for (Index s = 0; s < values.rows(); ++s) result.row(group_of[s]) += values.row(s) / counts[group_of[s]];
  return result;
}

struct SiteGroups {
  /// Groups for which small(side, count) holds, numbered so that near ones are close.
  template <class Small>
  SiteGroups(const Points& points, const Small& small) : group_of(points.rows()) {
    std::vector<PlacedRow> placed(points.rows());
    for (int s = 0; s < points.rows(); ++s) placed[s] = {{points(s, 0), points(s, 1), points(s, 2)}, s};
    split_by_halves(placed, [&](std::span<const PlacedRow> some, double side) {
      if (some.size() > 1 && !small(side, double(some.size()))) return false;
      for (const PlacedRow& site : some) group_of[site.row] = static_cast<int>(counts.size());
      counts.push_back(float(some.size()));
      return true;
    });
  }

  Points means(const Points& values) const { return group_means(values, group_of, counts); }

  std::vector<int> group_of;
  std::vector<float> counts;
};

struct FirstGuess {
  Points places, normals;
};

/// Projects each site onto the plane of the cells round it. Cells as wide as the noise see across it at any density.
FirstGuess guess_surface(const Representatives& sites, const SurfaceGraph::Options& options) {
  const SiteGroups groups(sites.points, [&](double side, double) { return side < sheet::cell_side * options.noise; });
  Representatives cells(groups.means(sites.points), sites.centre, sheet::cell_neighbours, options.threads);
  if (options.prune) options.prune(cells);

  std::vector<Moments> sums(cells.size(), Moments::Zero()), pooled(cells.size());
  for (Index s = 0; s < sites.size(); ++s) sums[groups.group_of[s]] += moments_of(sites.points.row(s));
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

  FirstGuess guess{sites.points, normals(groups.group_of, Eigen::all)};
  for (Index s = 0; s < sites.size(); ++s) {
    const Moments& sum = sums[groups.group_of[s]];
    const double height =
        (sites.points.row(s) - sum.segment<3>(1).matrix().transpose() / sum[0]).dot(guess.normals.row(s));
    guess.places.row(s) -= guess.normals.row(s) * height * sheet::within(height, sheet::beyond_noise * options.noise);
  }
  return guess;
}

}  // namespace

SurfaceGraph::SurfaceGraph(const Representatives& sites, const Options& options)
    : sites_(sites), noise_(options.noise), threads_(options.threads) {
  const FirstGuess guess = guess_surface(sites, options);
  // The box round a few points is smaller than the patch that they stand for.
  SiteGroups groups(guess.places, [&](double side, double count) {
    return sheet::merging * side / (1 - 1 / std::sqrt(count + 0.5)) < noise_ / std::sqrt(count);
  });
  nodes_ = Representatives(groups.means(guess.places), sites.centre, sheet::node_neighbours, threads_);
  means_ = groups.means(sites.points);
  normals = groups.means(guess.normals);
  for (auto normal : normals.rowwise())
    normal = normal.isZero(1e-6) ? Eigen::RowVector3d::UnitZ() : normal.normalized();
  counts_ = std::move(groups.counts);
  node_of_ = std::move(groups.group_of);

  reaches_.setConstant(size(), std::numeric_limits<double>::min());
  for (Index i = 0; i < size() && nodes_.nearest.cols() > 0; ++i)
    reaches_[i] += (nodes_.points.row(nodes_.nearest(i, Eigen::last)) - nodes_.points.row(i)).squaredNorm();
  if (options.prune) options.prune(nodes_);
}

double SurfaceGraph::level() const {
  const double level = spacing() > 0 ? 2 * noise_ / std::sqrt(double(sites_.size()) / double(size())) / spacing() : 0;
  return std::clamp(level, sheet::least_level, sheet::most_level);
}

Points SurfaceGraph::lend_normals() {
  nodes_.points = Points();
  means_ = Points();
  return std::exchange(normals, {});
}

void SurfaceGraph::return_normals(Points filtered) {
  normals = std::move(filtered);
  means_ = group_means(sites_.points, node_of_, counts_);
}

void SurfaceGraph::take_site_normals(const Points& given) {
  Points sums = 1e-6 * normals;
  for (Index s = 0; s < given.rows(); ++s) {
    if (given.row(s).allFinite()) sums.row(node_of_[s]) += facing(given.row(s), normals.row(node_of_[s]));
  }
  normals = sums.rowwise().normalized();
}

Laplacian SurfaceGraph::laplacian() const {
  const auto nearest = nodes_.nearest.leftCols(std::min<Index>(sheet::laplacian_neighbours, nodes_.nearest.cols()));
  // Among points scattered at unit density, the squared distances to the nearest k sum to about k²/2π.
  const double joined = sheet::laplacian_neighbours + 1, weight = 8 * std::numbers::pi / (joined * joined);
  Laplacian result{Eigen::ArrayXd::Ones(size()), {}};
  result.edges.reserve(nearest.size() * 2 / 3);
  for (int i = 0; i < size(); ++i) {
    for (const int j : nearest.row(i)) {
      if (j > i || (j < i && !(nearest.row(j) == i).any())) result.edges.push_back({i, j, weight});
    }
  }
  return result;
}

}  // namespace selvage::detail
