#include <selvage/cloud_laplacian.hpp>

#include <utility>

#include "tangent_planes.hpp"

namespace selvage {
namespace {

/// A neighbour within this fraction of a point's radius is its twin: a near duplicate. One random point in 800 has one.
constexpr double twin_distance = 0.01;
/// Welding costs a second search, so twins are left alone unless this fraction of the points has one.
constexpr double many_twins = 0.02;
/// Points whose whole neighbourhood is narrower than this, in spacings, are snapped to a grid of that size.
constexpr double crowded_radius = 0.02;
/// Equal rows are tied together in a tree with this many children to a node, so that none gets a very high degree.
constexpr Index tie_branches = 32;
/// A tie's weight is this times the fraction of the equal rows that lie below it in the tree. That is about five times
/// the sum of a point's other weights.
constexpr double tie_weight = 16;

/// The points with near duplicates made equal, or nothing if there are too few of those to matter.
std::optional<Points> welded_places(const detail::Representatives& reps) {
  if (!has_extent(reps) || reps.size() <= 2 * reps.nearest.cols()) return std::nullopt;
  Points places = reps.points;
  const double cell = crowded_radius * reps.spacing;
  double twins = 0;
  bool crowded = false;
  for (Index s = 0; s < reps.size(); ++s) {
    const double radius = neighbourhood_radius(reps, s);
    if (radius < crowded_radius) {
      places.row(s) = (places.row(s) / cell).array().round() * cell;
      crowded = true;
      continue;
    }
    // A small, isolated cluster has a large radius, but must not be welded into one point.
    const double within = twin_distance * std::min(radius, neighbourhood_radius(reps, last_neighbour(reps, s)));
    Index first = s;
    for (const int other : reps.nearest.row(s)) {
      if (step_between(reps, s, other).norm() > within) break;
      first = std::min<Index>(first, other);
    }
    places.row(s) = places.row(first);
    twins += first < s ? 1 : 0;
  }
  if (crowded || twins > many_twins * double(reps.size())) return places;
  return std::nullopt;
}

/// Divides each point's mass among the rows that repeat it, and ties those together.
void tie_repeats(const std::vector<int>& first, Laplacian& laplacian) {
  std::vector<int> next(first.size(), -1);
  for (int r = int(first.size()) - 1; r >= 0; --r) {
    if (first[r] >= 0 && first[r] != r) next[r] = std::exchange(next[first[r]], r);
  }
  std::vector<int> rows, hanging;
  for (int r = 0; r < std::ssize(first); ++r) {
    if (first[r] != r || next[r] < 0) continue;
    rows.clear();
    for (int copy = r; copy >= 0; copy = next[copy]) rows.push_back(copy);
    const auto count = double(rows.size());
    const double mass = laplacian.masses[r] / count;
    for (const int copy : rows) laplacian.masses[copy] = mass;
    hanging.assign(rows.size(), 1);
    for (Index k = std::ssize(rows) - 1; k > 0; --k) {
      const Index above = (k - 1) / tie_branches;
      laplacian.edges.push_back({rows[above], rows[k], tie_weight * hanging[k] / count});
      hanging[above] += hanging[k];
    }
  }
}

}  // namespace

detail::Representatives detail::welded_representatives(const Points& points, CloudLaplacian kind) {
  const int neighbours = kind == CloudLaplacian::belkin ? 16 : 12;
  Representatives reps(points, neighbours);
  const std::optional<Points> places = welded_places(reps);
  if (!places) return reps;
  reps.nearest = Nearest();
  Representatives welded(*places, neighbours);
  for (int& rep : reps.rep_of) rep = rep < 0 ? -1 : welded.rep_of[rep];
  welded.rep_of = std::move(reps.rep_of);
  welded.centre += reps.centre;
  return welded;
}

std::vector<int> detail::move_to_first_rows(const Representatives& reps, Laplacian& laplacian) {
  const std::vector<int> row_of = reps.first_rows();
  std::vector<int> first(reps.rep_of.size(), -1);
  Eigen::ArrayXd masses =
      Eigen::ArrayXd::Constant(std::ssize(first), has_extent(reps) ? reps.spacing * reps.spacing : 1);
  for (int r = 0; r < masses.size(); ++r) {
    const int rep = reps.rep_of[r];
    if (rep < 0) continue;
    first[r] = row_of[rep];
    masses[r] = laplacian.masses[rep];
  }
  laplacian.masses.swap(masses);
  for (Edge& edge : laplacian.edges) edge = {row_of[edge.a], row_of[edge.b], edge.weight};
  return first;
}

Laplacian cloud_laplacian(const Cloud& cloud, CloudLaplacian kind) {
  validate(cloud);
  detail::Representatives reps = detail::welded_representatives(cloud.points, kind);
  Laplacian laplacian = detail::cloud_laplacian(reps, kind);
  reps.nearest = detail::Nearest();
  tie_repeats(detail::move_to_first_rows(reps, laplacian), laplacian);
  return laplacian;
}

}  // namespace selvage
