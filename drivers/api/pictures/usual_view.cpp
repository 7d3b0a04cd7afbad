#include "usual_view.hpp"

#include <Eigen/Geometry>

#include <selvage/cloud_file.hpp>
#include <selvage/mesh_file.hpp>

namespace selvage::detail {
namespace {

/// The side that an open surface faces, if nearly all its faces agree on one. A closed surface has none.
std::optional<SignedAxis> side_faced(const Mesh& mesh) {
  Eigen::Array3d sum = Eigen::Array3d::Zero(), total = sum;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const Eigen::Array3d normal = area_normal(mesh, f);
    sum += normal;
    total += normal.abs();
  }
  int axis = 0;
  if (!(sum.abs().maxCoeff(&axis) > 0.8 * total[axis])) return std::nullopt;
  return SignedAxis{axis, sum[axis] > 0 ? 1 : -1};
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
  const std::optional<SignedAxis> faced = mesh != nullptr ? side_faced(*mesh) : std::nullopt;
  const bool is_plane = thickness <= 1e-9 * breadth;
  const bool is_thin = 3 * thickness < breadth && (cloud != nullptr || (faced && faced->axis == thinnest));

  constexpr SignedAxis towards_camera{2, -1};
  const bool may_be_camera =
      cloud != nullptr ? !is_thin || source_extension(*cloud) == ".pcd" : faced == towards_camera;
  const bool is_cameras = !is_plane && may_be_camera && (!up || up->axis == 1) && lies_before_camera(drawable, box);
  const bool is_ground = is_thin && !is_plane && thinnest == 2;
  view.up = up.value_or(is_cameras ? SignedAxis{1, -1} : is_ground ? SignedAxis{2, 1} : SignedAxis{});

  const SignedAxis front{thinnest,
                         thinnest == view.up.axis ? view.up.sign : int(upright_axes(view.up).row(thinnest).sum())};
  std::array<double, 2> angles{view.options.azimuth, view.options.elevation};
  if (is_cameras || is_plane) {
    angles = angles_facing(is_cameras ? towards_camera : front, view.up);
  } else if (is_thin && thinnest == view.up.axis) {
    angles = {15, 55};
  } else if (is_thin || (faced && faced->axis != view.up.axis && view.camera_side().dot(faced->direction()) < 0)) {
    // A little from the side and from above, so that relief shows.
    angles = {angles_facing(faced.value_or(front), view.up)[0] + 20, 15};
  }
  view.options.azimuth = angles[0];
  view.options.elevation = angles[1];
}

}  // namespace selvage::detail
