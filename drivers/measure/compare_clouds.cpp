#include <selvage/compare.hpp>

#include <fmt/format.h>
#include <numbers>

#include <selvage/detail/statistics.hpp>
#include <selvage/detail/surface.hpp>
#include <selvage/detail/triangulation.hpp>
#include <selvage/detail/unit_normals.hpp>
#include <selvage/error.hpp>

#include "triangle_tree.hpp"

namespace selvage {
namespace {

class ErrorSums {
 public:
  void add(double error) {
    ++count_;
    sum_ += error;
    squares_ += error * error;
    largest_ = std::max(largest_, error);
  }
  ErrorSizes sizes() const { return {sum_ / count_, std::sqrt(squares_ / count_), count_ > 0 ? largest_ : NAN}; }

 private:
  double count_ = 0, sum_ = 0, squares_ = 0, largest_ = 0;
};

double degrees_between_lines(const Eigen::RowVector3d& a, const Eigen::RowVector3d& b) {
  return std::atan2(a.cross(b).norm(), std::abs(a.dot(b))) * 180 / std::numbers::pi;
}

void require_points(const Cloud& cloud, std::string_view role) {
  validate(cloud);
  if (detail::count_finite(cloud.points) == 0) throw InputError(fmt::format("the {} has no finite point", role));
}

/// A cloud with what a comparison needs: its distinct points, a normal for each row, and the first row of each point.
struct ComparedCloud {
  explicit ComparedCloud(const Cloud& cloud)
      : points(cloud.points), reps(points), normals(detail::unit_normals(cloud, &reps)), row_of(reps.first_rows()) {}
  bool has(Index row) const { return reps.rep_of[row] >= 0; }

  const Points& points;
  detail::Representatives reps;
  Points normals;
  std::vector<int> row_of;
};

struct PairErrors {
  void add(const ComparedCloud& from, Index row, const ComparedCloud& to, Index partner) {
    const Eigen::RowVector3d step = from.points.row(row) - to.points.row(partner);
    distance.add(step.norm());
    plane.add(std::abs(step.dot(to.normals.row(partner))));
    angle.add(degrees_between_lines(from.normals.row(row), to.normals.row(partner)));
  }

  ErrorSums distance, plane, angle;
};

PairErrors errors_to_nearest(const ComparedCloud& from, const ComparedCloud& to) {
  const detail::Nearest nearest =
      detail::nearest_to(from.points(from.row_of, Eigen::all), to.points(to.row_of, Eigen::all), 1);
  PairErrors errors;
  for (Index r = 0; r < from.points.rows(); ++r) {
    if (from.has(r)) errors.add(from, r, to, to.row_of[nearest(from.reps.rep_of[r], 0)]);
  }
  return errors;
}

}  // namespace

CloudDifference compare(const Cloud& result, const Cloud& reference) {
  require_points(result, "result");
  require_points(reference, "reference");
  const ComparedCloud ours(result), theirs(reference);
  const PairErrors forth = errors_to_nearest(ours, theirs), back = errors_to_nearest(theirs, ours);
  PairErrors by_row;
  for (Index r = 0; result.points.rows() == reference.points.rows() && r < result.points.rows(); ++r) {
    if (ours.has(r) && theirs.has(r)) by_row.add(ours, r, theirs, r);
  }
  return {.distance = forth.distance.sizes(),
          .plane_distance = forth.plane.sizes(),
          .angle = forth.angle.sizes(),
          .reverse_distance = back.distance.sizes(),
          .reverse_plane_distance = back.plane.sizes(),
          .row_distance = by_row.distance.sizes(),
          .row_angle = by_row.angle.sizes()};
}

SurfaceDifference compare(const Cloud& result, const Mesh& reference) {
  require_points(result, "cloud");
  const Mesh wound = detail::Surface(reference).mesh;
  Mesh triangles = detail::triangles_with_area(wound);
  if (triangles.faces.size() == 0) throw InputError("the mesh has no face with an area");
  const double outward = detail::enclosed_volume(wound).value_or(0) < 0 ? -1 : 1;
  const detail::TriangleTree tree(std::move(triangles));
  const Points normals = detail::unit_normals(result);

  ErrorSums distance, mean_signed_distance, angle;
  for (Index r = 0; r < result.points.rows(); ++r) {
    if (!result.points.row(r).allFinite()) continue;
    const detail::TriangleTree::Foot foot = tree.nearest(result.points.row(r));
    distance.add(foot.distance);
    mean_signed_distance.add(outward * std::copysign(foot.distance, foot.height));
    angle.add(degrees_between_lines(normals.row(r), foot.normal));
  }
  return {distance.sizes(), angle.sizes(), mean_signed_distance.sizes().mean};
}

SurfaceDifference compare(const Mesh& result, const Cloud& reference) {
  const Cloud& cloud = reference;
  const Mesh& mesh = result;
  SurfaceDifference difference = compare(cloud, mesh);
  difference.mean_signed_distance *= -1;
  return difference;
}

}  // namespace selvage
