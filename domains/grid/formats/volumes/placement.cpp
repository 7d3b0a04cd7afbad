#include "placement.hpp"

#include <Eigen/LU>
#include <cmath>

#include <selvage/detail/volume_formats.hpp>

namespace selvage::detail {

bool is_indexed_x_first(std::string_view format) { return format == "nifti" || format == "mgh" || format == "nrrd"; }

bool takes_placement(std::string_view format) { return is_indexed_x_first(format) || format == "metaimage"; }

std::optional<Placement> anatomical_placement(const VoxelAffine& to_ras) {
  const Eigen::Matrix3d steps = to_ras.leftCols<3>();
  if (!to_ras.allFinite() || !std::isnormal(steps.determinant())) return {};
  return Placement{.affine = to_ras};
}

VoxelAffine swap_ras_and_lps(VoxelAffine affine) {
  // A subtraction, so that no zero gains a sign.
  affine.topRows<2>() = 0 - affine.topRows<2>().array();
  return affine;
}

const VoxelAffine* anatomical_affine(const ImageHeader& header) {
  const std::optional<Placement>& placement = header.placement;
  return placement && placement->space == Placement::Space::anatomical ? &placement->affine : nullptr;
}

void rescale_axis(double ratio, std::span<double> step, std::span<double> origin) {
  for (std::size_t k = 0; k < step.size(); ++k) {
    if (k < origin.size()) origin[k] += (ratio - 1) / 2 * step[k];
    step[k] *= ratio;
  }
}

std::array<double, 3> length_ratios(const Grid& before, const Grid& now) {
  const auto along = [&](int axis) { return double(before.size[axis]) / double(now.size[axis]); };
  return {along(0), along(1), along(2)};
}

VoxelAffine regridded(VoxelAffine affine, const Grid& before, const Grid& now) {
  const std::array ratios = length_ratios(before, now);
  for (int axis = 0; axis < 3; ++axis) rescale_axis(ratios[axis], {&affine(0, axis), 3}, {&affine(0, 3), 3});
  return affine;
}

double usable_spacing(double stated) { return std::isnormal(stated) ? std::abs(stated) : 1; }

}  // namespace selvage::detail
