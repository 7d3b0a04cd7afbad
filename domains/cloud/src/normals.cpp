#include <fmt/format.h>

#include <selvage/cloud.hpp>
#include <selvage/detail/surface_graph.hpp>
#include <selvage/error.hpp>

namespace selvage {
namespace {

Points facing_viewpoint(const Points& points, Points normals, const Eigen::RowVector3d& viewpoint) {
  for (Index r = 0; r < normals.rows(); ++r) normals.row(r) = detail::facing(normals.row(r), viewpoint - points.row(r));
  return normals;
}

}  // namespace

Eigen::RowVector3d detail::facing(const Eigen::RowVector3d& normal, const Eigen::RowVector3d& direction) {
  Index largest = 0;
  normal.cwiseAbs().maxCoeff(&largest);
  const double agreement = normal.dot(direction);
  // Adding zero turns −0 into 0.
  return ((agreement < 0 || (!(agreement > 0) && normal[largest] < 0) ? -normal : normal).array() + 0.0).matrix();
}

Points estimate_normals(const Points& points, const std::optional<Eigen::RowVector3d>& viewpoint) {
  const detail::Representatives reps(points, 0);
  detail::SurfaceGraph graph(reps, {.noise = detail::cloud_noise(reps.points)});
  // These were chosen by hand.
  graph.fit_planes({.steps = 3.5 * graph.level(), .crease_sigma = 0.8, .sharpening = 0.5});
  const Points normals = reps.to_rows(graph.point_normals());
  return viewpoint ? facing_viewpoint(points, normals, *viewpoint) : normals;
}

Points orient_normals(const Points& points, const Points& normals, const std::optional<Eigen::RowVector3d>& viewpoint) {
  if (normals.rows() != points.rows())
    throw InputError(fmt::format("there are {} points but {} normals", points.rows(), normals.rows()));
  if (viewpoint) return facing_viewpoint(points, normals, *viewpoint);
  Points result = estimate_normals(points);
  for (Index r = 0; r < result.rows(); ++r) result.row(r) = detail::facing(normals.row(r), result.row(r));
  return result;
}

}  // namespace selvage
