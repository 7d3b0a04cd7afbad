#include <selvage/detail/unit_normals.hpp>

#include <selvage/detail/statistics.hpp>

namespace selvage {
namespace {

bool has_own_normal(const Cloud& cloud, Index row) {
  return cloud.normals.rows() > 0 && cloud.normals.row(row).allFinite() && !cloud.normals.row(row).isZero(0);
}

}  // namespace

Index detail::count_normals(const Cloud& cloud) {
  Index count = 0;
  for (Index r = 0; r < cloud.points.rows(); ++r)
    count += cloud.points.row(r).allFinite() && has_own_normal(cloud, r) ? 1 : 0;
  return count;
}

Index detail::count_finite(const Points& points) { return points.array().isFinite().rowwise().all().count(); }

Points detail::unit_normals(const Cloud& cloud, const Representatives* reps) {
  const auto fitted = [](const Representatives& all) -> Points { return all.to_rows(local_normals(all)); };
  Points normals = count_normals(cloud) == count_finite(cloud.points) ? Points::Zero(cloud.points.rows(), 3)
                   : reps != nullptr                                  ? fitted(*reps)
                                                                      : fitted(Representatives(cloud.points));
  for (Index r = 0; r < normals.rows(); ++r) {
    if (has_own_normal(cloud, r)) normals.row(r) = cloud.normals.row(r).stableNormalized();
    // Too few points, or too far apart, to fit a plane to.
    if (!normals.row(r).allFinite() || normals.row(r).isZero()) normals.row(r) = Eigen::RowVector3d::UnitZ();
    Index largest = 0;
    normals.row(r).cwiseAbs().maxCoeff(&largest);
    if (normals(r, largest) < 0) normals.row(r) *= -1;
  }
  return normals;
}

}  // namespace selvage
