#include <selvage/detail/shapes.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <algorithm>
#include <numeric>
#include <random>

#include <selvage/detail/triangulation.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

Cloud sample_surface(const Mesh& mesh, Index count, std::uint64_t seed) {
  if (count < 0) throw InputError(fmt::format("cannot draw {} points", count));
  const Mesh triangles = triangles_with_area(mesh);
  if (triangles.faces.size() == 0) throw InputError("the mesh has no area to draw points from");
  const Points normals = area_normals(triangles);
  Eigen::VectorXd area_up_to = normals.rowwise().norm();
  std::partial_sum(area_up_to.begin(), area_up_to.end(), area_up_to.begin());

  // No std:: distribution is used, since those differ between libraries. The seed is complemented so that these draws
  // are independent of add_noise's with the same seed.
  std::mt19937_64 engine(~seed);
  const auto share = [&] { return static_cast<double>(engine() >> 11) * 0x1p-53; };
  Cloud cloud{Points(count, 3), Points(count, 3)};
  for (Index i = 0; i < count; ++i) {
    const double area = share() * area_up_to[area_up_to.size() - 1];
    const Index f = std::upper_bound(area_up_to.begin(), area_up_to.end() - 1, area) - area_up_to.begin();
    const auto corner = [&](int k) { return triangles.vertices.row(triangles.faces[f][k]); };
    Eigen::Array2d along;
    for (double& part : along) part = share();
    if (along.sum() > 1) along = 1 - along;
    cloud.points.row(i) = corner(0) + along[0] * (corner(1) - corner(0)) + along[1] * (corner(2) - corner(0));
    cloud.normals.row(i) = normals.row(f).normalized();
  }
  return cloud;
}

}  // namespace selvage::detail
