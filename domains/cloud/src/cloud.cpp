#include <selvage/cloud.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <limits>

#include <selvage/detail/cloud_shares.hpp>
#include <selvage/detail/collectives.hpp>
#include <selvage/error.hpp>

namespace selvage {

double Cloud::diagonal() const { return detail::diagonal_of_shares(points, MPI_COMM_NULL); }

double detail::diagonal_of_shares(const Points& points, MPI_Comm comm) {
  Eigen::AlignedBox3d box;
  for (const auto point : points.rowwise()) {
    if (point.allFinite()) box.extend(point.transpose());
  }
  reduce({box.min().data(), 3}, MPI_MIN, comm);
  reduce({box.max().data(), 3}, MPI_MAX, comm);
  return box.isEmpty() ? 0 : box.diagonal().stableNorm();
}

void validate(const Cloud& cloud) {
  const Index size = cloud.points.rows();
  if (size > std::numeric_limits<int>::max()) throw InputError(fmt::format("{} points are too many", size));
  if (cloud.normals.rows() != 0 && cloud.normals.rows() != size)
    throw InputError(fmt::format("the cloud has {} points but {} normals", size, cloud.normals.rows()));
  for (const Attribute& attribute : cloud.attributes) {
    if (attribute.on != Elements::vertices || attribute.values.size() != size)
      throw InputError(fmt::format("the cloud has {} points, but '{}' has no value for each", size, attribute.name));
  }
}

}  // namespace selvage
