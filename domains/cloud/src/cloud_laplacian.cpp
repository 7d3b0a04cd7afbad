#include <selvage/cloud_laplacian.hpp>

#include <utility>

#include "tangent_planes.hpp"

namespace selvage {
namespace {

/// A neighbour within this share of a site's reach is its twin. One random site in 800 has one.
constexpr double twin_distance = 0.01;
/// Welding costs a second search, so twins are left alone unless this share of the sites has one.
constexpr double many_twins = 0.02;
/// Representatives whose whole neighbourhood is narrower than this, in spacings, are welded on a grid of that size.
constexpr double crowded_reach = 0.02;
/// Rows at one place are tied in a tree of this many branches, so that none becomes a hub.
constexpr Index tie_branches = 32;
/// A tie's weight over the share of its place's mass that hangs on it: about five times all of a site's edges.
constexpr double tie_weight = 16;

/// The sites' places with near duplicates made equal, if there are enough to matter.
std::optional<Points> welded_places(const detail::Representatives& sites) {
  if (!has_extent(sites) || sites.size() <= 2 * sites.nearest.cols()) return std::nullopt;
  Points places = sites.points;
  const double cell = crowded_reach * sites.spacing;
  double twins = 0;
  bool crowded = false;
  for (Index s = 0; s < sites.size(); ++s) {
    const double reach = site_reach(sites, s);
    if (reach < crowded_reach) {
      places.row(s) = (places.row(s) / cell).array().round() * cell;
      crowded = true;
      continue;
    }
    // A small cluster that must look far for its last neighbour is not one point.
    const double within = twin_distance * std::min(reach, site_reach(sites, last_neighbour(sites, s)));
    Index first = s;
    for (const int other : sites.nearest.row(s)) {
      if (site_step(sites, s, other).norm() > within) break;
      first = std::min<Index>(first, other);
    }
    places.row(s) = places.row(first);
    twins += first < s ? 1 : 0;
  }
  if (crowded || twins > many_twins * double(sites.size())) return places;
  return std::nullopt;
}

/// Shares each place's mass among its rows, and ties them together.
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
  Representatives sites(points, neighbours);
  const std::optional<Points> places = welded_places(sites);
  if (!places) return sites;
  sites.nearest = Nearest();
  Representatives welded(*places, neighbours);
  for (int& site : sites.site_of) site = site < 0 ? -1 : welded.site_of[site];
  welded.site_of = std::move(sites.site_of);
  welded.centre += sites.centre;
  return welded;
}

std::vector<int> detail::move_to_first_rows(const Representatives& sites, Laplacian& laplacian) {
  std::vector<int> row_of(sites.size(), -1), first(sites.site_of.size(), -1);
  Eigen::ArrayXd masses =
      Eigen::ArrayXd::Constant(std::ssize(first), has_extent(sites) ? sites.spacing * sites.spacing : 1);
  for (int r = 0; r < masses.size(); ++r) {
    const int site = sites.site_of[r];
    if (site < 0) continue;
    if (row_of[site] < 0) row_of[site] = r;
    first[r] = row_of[site];
    masses[r] = laplacian.masses[site];
  }
  laplacian.masses.swap(masses);
  for (Edge& edge : laplacian.edges) edge = {row_of[edge.a], row_of[edge.b], edge.weight};
  return first;
}

Laplacian cloud_laplacian(const Cloud& cloud, CloudLaplacian kind) {
  validate(cloud);
  detail::Representatives sites = detail::welded_representatives(cloud.points, kind);
  Laplacian laplacian = detail::cloud_laplacian(sites, kind);
  sites.nearest = detail::Nearest();
  tie_repeats(detail::move_to_first_rows(sites, laplacian), laplacian);
  return laplacian;
}

}  // namespace selvage
