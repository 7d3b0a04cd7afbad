#pragma once

#include <span>

#include <selvage/detail/image_header.hpp>

/// The arithmetic of a volume's place in the scanner's space.
namespace selvage::detail {

using VoxelAffine = decltype(Placement::affine);

/// Empty if the affine is singular or not finite.
std::optional<Placement> anatomical_placement(const VoxelAffine& to_ras);

/// Converts between RAS and the LPS of DICOM and ITK, in either direction.
VoxelAffine swap_ras_and_lps(VoxelAffine affine);

/// Null unless the header has a place in the scanner's space.
const VoxelAffine* anatomical_affine(const ImageHeader& header);

/// Changes one axis's `step`, and the `origin` at the first element's centre, so that elements `ratio` times as long
/// cover the same extent. Both have one coordinate for each axis of the space, and `origin` may have none.
void rescale_axis(double ratio, std::span<double> step, std::span<double> origin);

/// The ratio of the new elements' length to the old, along each axis.
std::array<double, 3> length_ratios(const Grid& before, const Grid& now);

VoxelAffine regridded(VoxelAffine affine, const Grid& before, const Grid& now);

/// A stated spacing as a grid can use it: positive, and one if it is zero or no number.
double usable_spacing(double stated);

}  // namespace selvage::detail
