#include "image_slices.hpp"

#include <fmt/format.h>

#include <selvage/detail/image_values.hpp>

namespace selvage::detail {
namespace {

/// How an axis of a grid is shown. Of a slice's two axes, the one of higher rank is vertical.
struct ShownAxis {
  int rank;
  /// Where its index grows if it is vertical, and if it is horizontal.
  bool upward, leftward = false;
};

std::array<ShownAxis, 3> shown_axes(const Image& image, std::optional<SignedAxis> up) {
  const ImageHeader header = header_of(image);
  // A NIfTI file's axes usually run to the front and to the top of the head.
  const bool nifti = header.format == "nifti";
  std::array<ShownAxis, 3> axes{{{0, nifti}, {1, nifti}, {2, nifti}}};
  if (up) {
    axes[up->axis] = {3, up->sign > 0};
    // A quarter turn, and not a mirror image.
    if (up->axis == 0) axes[1].leftward = (up->sign > 0) == nifti;
    return axes;
  }
  for (int axis = 0; axis < image.grid.dimension() && header.placement; ++axis) {
    const Eigen::Vector3d step = header.placement->affine.col(axis);
    const Placement::Space space = header.placement->space;
    if (!(step.norm() > 0)) continue;
    step.cwiseAbs().maxCoeff(&axes[axis].rank);
    const bool forward = step[axes[axis].rank] > 0;
    axes[axis].upward = forward != (space == Placement::Space::display);
    axes[axis].leftward = !forward && space != Placement::Space::anatomical;
  }
  return axes;
}

}  // namespace

std::vector<ImageSlice> slices_of(const Image& image, const ImageView& view, const Grid& looked_at) {
  const Grid& grid = image.grid;
  const std::array<ShownAxis, 3> shown = shown_axes(image, view.up);
  const std::array<Index, 3> step{1, grid.size[0], grid.size[0] * grid.size[1]};
  std::vector<AxisPlane> planes = grid.dimension() == 2 ? std::vector<AxisPlane>(1) : view.slices;
  for (int axis = 2; axis >= 0 && grid.dimension() == 3 && view.slices.empty(); --axis)
    planes.push_back(
        {axis, view.look_at ? std::round((*view.look_at)[axis]) : std::floor(double(grid.size[axis]) / 2)});

  std::vector<ImageSlice> slices;
  for (const AxisPlane& plane : planes) {
    std::array axes{plane.axis == 0 ? 1 : 0, plane.axis == 2 ? 1 : 2};
    if (shown[axes[0]].rank > shown[axes[1]].rank) std::swap(axes[0], axes[1]);
    const std::array reversed{shown[axes[0]].leftward, shown[axes[1]].upward};
    ImageSlice& slice = slices.emplace_back(ImageSlice{Index(plane.at) * step[plane.axis]});
    for (const int k : {0, 1}) {
      const int axis = axes[k];
      const double centre = view.look_at ? ((*view.look_at)[axis] + 0.5) / double(looked_at.size[axis]) : 0.5;
      slice.first += reversed[k] ? (grid.size[axis] - 1) * step[axis] : 0;
      slice.count[k] = grid.size[axis];
      slice.step[k] = reversed[k] ? -step[axis] : step[axis];
      slice.extent[k] = double(grid.size[axis]) * grid.spacing[axis];
      slice.centre[k] = reversed[k] ? 1 - centre : centre;
    }
    slice.label = fmt::format("{} = {}   {}{} {}{}", "xyz"[plane.axis], Index(plane.at), "xyz"[axes[0]],
                              reversed[0] ? "←" : "→", "xyz"[axes[1]], reversed[1] ? "↑" : "↓");
  }
  return slices;
}

}  // namespace selvage::detail
