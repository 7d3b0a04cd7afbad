#include <selvage/cloud_quadrics.hpp>

#include <selvage/detail/completed_normals.hpp>
#include <selvage/detail/quadric_parts.hpp>

#include "tangent_planes.hpp"

namespace selvage {
namespace {

constexpr int quadric_neighbours = 20;
/// A site is an outlier if it must look this many times as far for its neighbours as the last of them does.
constexpr double outlier_reach = 5;

}  // namespace

Quadrics detail::fit_quadrics(const Points& points, const Points& normals) {
  const Representatives sites(points, quadric_neighbours);
  Quadrics quadrics{Signal::Constant(sites.size(), 10, NAN)};
  if (has_extent(sites)) {
    // About the radius of a sphere with the cloud's area. The bounding box would follow the outliers.
    quadrics.scale = sites.spacing * std::sqrt(double(sites.size()) / 12);
    Points site_normals(sites.size(), 3);
    for (Index r = points.rows() - 1; r >= 0; --r) {
      if (sites.site_of[r] >= 0) site_normals.row(sites.site_of[r]) = normals.row(r);
    }
    const std::vector<SheetPlane> planes = tangent_planes(sites, 1);
    std::vector<int> near;
    for (int s = 0; s < sites.size(); ++s) {
      if (site_reach(sites, s) > outlier_reach * site_reach(sites, last_neighbour(sites, s))) continue;
      near.assign(1, s);
      std::copy_if(sites.nearest.row(s).begin(), sites.nearest.row(s).end(), std::back_inserter(near),
                   [&](int other) { return !planes[s].leaves(site_step(sites, s, other)); });
      fit_quadric(sites.points, site_normals, s, near, quadrics);
    }
  }
  return {sites.to_rows(quadrics.coefficients), sites.centre, quadrics.scale};
}

Quadrics fit_quadrics(const Cloud& cloud) {
  return detail::fit_quadrics(cloud.points, detail::completed_normals(cloud));
}

Points project_onto_quadrics(const Cloud& cloud, const Quadrics& quadrics) {
  detail::check_quadrics(quadrics, cloud.points.rows());
  Points result = cloud.points;
  for (int r = 0; r < result.rows(); ++r) {
    if (!quadrics.coefficients.row(r).allFinite() || !result.row(r).allFinite()) continue;
    const Eigen::RowVector3d point = (result.row(r) - quadrics.centre) / quadrics.scale;
    result.row(r) += quadrics.scale * detail::way_to_quadrics(quadrics, {&r, 1}, point);
  }
  return result;
}

}  // namespace selvage
