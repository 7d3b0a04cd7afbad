#pragma once

#include <selvage/detail/representatives.hpp>

namespace selvage::detail {

/// The surface at a site, which may be one of two parallel sheets that share the neighbourhood.
struct SheetPlane {
  /// Of unit length and arbitrary sign.
  Eigen::RowVector3f normal = Eigen::RowVector3f::UnitZ();
  /// The height of the other sheet over this one, in the sites' spacings. Zero if there is none.
  float gap = 0;

  /// Whether a step from the site, in spacings, ends on the other sheet.
  bool leaves(const Eigen::RowVector3d& step) const { return gap != 0 && step.dot(normal.cast<double>()) / gap > 0.5; }
};

/// Fits one plane, or two parallel ones, to each site's neighbours and theirs.
std::vector<SheetPlane> tangent_planes(const Representatives& sites, int threads);

/// The way from one site to another, in spacings.
inline Eigen::RowVector3d site_step(const Representatives& sites, Index from, Index to) {
  return (sites.points.row(to) - sites.points.row(from)) * (1 / sites.spacing);
}

inline int last_neighbour(const Representatives& sites, Index s) { return sites.nearest(s, sites.nearest.cols() - 1); }

/// The distance to a site's last neighbour, in spacings.
inline double site_reach(const Representatives& sites, Index s) {
  return site_step(sites, s, last_neighbour(sites, s)).norm();
}

/// Whether there are lengths to work with.
inline bool has_extent(const Representatives& sites) { return std::isnormal(sites.spacing); }

}  // namespace selvage::detail
