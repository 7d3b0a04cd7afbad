#include <selvage/detail/completed_normals.hpp>

#include <selvage/detail/representatives.hpp>

namespace selvage::detail {

Points completed_normals(const Cloud& cloud) {
  validate(cloud);
  Points normals = estimate_normals(cloud.points);
  for (Index r = 0; r < cloud.normals.rows(); ++r) {
    const Eigen::RowVector3d own = cloud.normals.row(r) / cloud.normals.row(r).stableNorm();
    if (own.allFinite() && normals.row(r).allFinite()) normals.row(r) = facing(own, normals.row(r));
  }
  return normals;
}

}  // namespace selvage::detail
