#include "usual_view.hpp"

#include <numbers>

#include <selvage/cloud_file.hpp>
#include <selvage/mesh_file.hpp>

namespace selvage::detail {
namespace {

/// The mean of the unit normals, by area. It is zero for a closed surface, and has length one for a flat one.
Eigen::Vector3d mean_normal(const Mesh& mesh) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  double area = 0;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const Eigen::Vector3d normal = area_normal(mesh, f);
    sum += normal;
    area += normal.norm();
  }
  return area > 0 ? Eigen::Vector3d(sum / area) : sum;
}

/// Whether the points lie where a camera at the origin would see them, looking along z with y down.
bool lies_before_camera(const Drawable& drawable, const Eigen::AlignedBox3d& box) {
  return box.min().head<2>().minCoeff() < 0 && std::ranges::all_of(drawable.rows, [&](int row) {
           const Eigen::RowVector3d point = drawable.points.row(row);
           // Some cameras put the pixels that have no depth at the origin.
           return point.head<2>().cwiseAbs().maxCoeff() <= 2 * point.z();
         });
}

}  // namespace

std::optional<SignedAxis> up_of_format(const ShownShape& shown) {
  const auto* mesh = std::get_if<Mesh>(&shown.shape);
  const auto* cloud = std::get_if<Cloud>(&shown.shape);
  const std::string format = mesh != nullptr    ? std::string(format_name(*mesh))
                             : cloud != nullptr ? format_name(*cloud)
                                                : "";
  for (const std::string_view name : {"LAS", "LAZ", "E57", "STL", "3MF", "GIFTI", "FreeSurfer"}) {
    if (format.starts_with(name)) return SignedAxis{2, 1};
  }
  return cloud != nullptr && source_extension(*cloud) == ".pts" ? std::optional(SignedAxis{2, 1}) : std::nullopt;
}

void choose_usual_view(const ShownShape& shown, const Drawable& drawable, std::optional<SignedAxis> up,
                       ShapeView& view) {
  const auto* mesh = std::get_if<Mesh>(&shown.shape);
  const auto* cloud = std::get_if<Cloud>(&shown.shape);
  const Eigen::AlignedBox3d box = drawable.bounds();
  int thinnest = 0;
  const double thickness = box.sizes().reverse().minCoeff(&thinnest);
  thinnest = 2 - thinnest;
  const double breadth = box.sizes().sum() - box.sizes().maxCoeff() - thickness;
  const Eigen::Vector3d normal = mesh != nullptr ? mean_normal(*mesh) : Eigen::Vector3d::Zero();
  const bool is_plane = thickness <= 1e-9 * box.sizes().maxCoeff();
  const bool is_thin = 3 * thickness < breadth && (cloud != nullptr || std::abs(normal[thinnest]) > 0.5);
  // Terrain at some height would pass for a camera's view too, but seldom comes as a PCD file.
  const bool is_cameras = cloud != nullptr && !is_plane && (!is_thin || source_extension(*cloud) == ".pcd") &&
                          (!up || up->axis == 1) && lies_before_camera(drawable, box);
  const bool is_ground = is_thin && !is_plane && thinnest == 2;
  view.up = up.value_or(is_cameras ? SignedAxis{1, -1} : is_ground ? SignedAxis{2, 1} : SignedAxis{});

  const Eigen::Vector3d faced = upright_axes(view.up).transpose() * normal;
  const bool shows_back =
      std::hypot(faced.x(), faced.z()) > 0.1 && view.camera_side().dot(normal) < 0.3 * normal.norm();
  std::array<double, 2> angles{view.options.azimuth, view.options.elevation};
  if (is_cameras || is_plane) {
    angles = angles_facing(is_cameras ? SignedAxis{2, -1} : view.camera_end(thinnest), view.up);
  } else if (is_thin && thinnest == view.up.axis) {
    angles = {25, 50};
  } else if (shows_back) {
    // A little from the side and from above, so that relief shows.
    angles = {10 * std::round(std::atan2(faced.x(), faced.z()) * 18 / std::numbers::pi) + 20, 15};
  } else if (is_thin) {
    angles = {angles_facing(view.camera_end(thinnest), view.up)[0] + 20, 15};
  }
  view.options.azimuth = angles[0];
  view.options.elevation = angles[1];
}

}  // namespace selvage::detail
