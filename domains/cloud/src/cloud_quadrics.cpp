#include <selvage/cloud_quadrics.hpp>

#include <selvage/detail/completed_normals.hpp>
#include <selvage/detail/quadric_parts.hpp>

#include "tangent_planes.hpp"

namespace selvage {
namespace {

constexpr int quadric_neighbours = 20;
/// A point is an outlier if its neighbourhood's radius is this many times that of its last neighbour.
constexpr double outlier_ratio = 5;

}  // namespace

Quadrics detail::fit_quadrics(const Points& points, const Points& normals) {
  const Representatives reps(points, quadric_neighbours);
  Quadrics quadrics{Signal::Constant(reps.size(), 10, NAN)};
  if (has_extent(reps)) {
    // About the radius of a sphere with the cloud's area. The bounding box would follow the outliers.
    quadrics.scale = reps.spacing * std::sqrt(double(reps.size()) / 12);
    const Points rep_normals = normals(reps.first_rows(), Eigen::all);
    const std::vector<TangentPlane> planes = tangent_planes(reps, 1);
    std::vector<int> near;
    for (int s = 0; s < reps.size(); ++s) {
      if (neighbourhood_radius(reps, s) > outlier_ratio * neighbourhood_radius(reps, last_neighbour(reps, s))) continue;
      near.assign(1, s);
      std::copy_if(reps.nearest.row(s).begin(), reps.nearest.row(s).end(), std::back_inserter(near),
                   [&](int other) { return !planes[s].leaves(step_between(reps, s, other)); });
      fit_quadric(reps.points, rep_normals, s, near, quadrics);
    }
  }
  return {reps.to_rows(quadrics.coefficients), reps.centre, quadrics.scale};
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
