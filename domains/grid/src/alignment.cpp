#include <selvage/detail/alignment.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>

#include <selvage/detail/image_values.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

using IndexMap = Eigen::Matrix<double, 3, 4>;
using SizeTest = std::function<bool(const Grid&)>;

/// From the second grid's indices to the first's.
IndexMap map_between(const Placement& first, const Placement& second) {
  IndexMap shifted = second.affine;
  shifted.col(3) -= first.affine.col(3);
  return Eigen::Matrix3d(first.affine.leftCols<3>()).inverse() * shifted;
}

/// The cosines between the first placement's axes, by rows, and the second's.
Eigen::Matrix3d cosines_between(const Placement& first, const Placement& second) {
  Eigen::Matrix3d cosines;
  for (int k = 0; k < 9; ++k)
    cosines(k / 3, k % 3) = first.affine.col(k / 3).normalized().dot(second.affine.col(k % 3).normalized());
  return cosines;
}

Reorientation nearest_reorientation(const Eigen::Matrix3d& cosines) {
  Reorientation best;
  std::array axes{0, 1, 2};
  const auto agreement = [&](const std::array<int, 3>& order) {
    return std::abs(cosines(0, order[0])) + std::abs(cosines(1, order[1])) + std::abs(cosines(2, order[2]));
  };
  while (std::next_permutation(axes.begin(), axes.end())) {
    if (agreement(axes) > agreement(best.axes)) best.axes = axes;
  }
  for (int axis = 0; axis < 3; ++axis) best.reversed[axis] = cosines(axis, best.axes[axis]) < 0;
  return best;
}

/// How far apart the corners of the two grids lie at most, in elements of the first. A single slice has no thickness.
double corner_distance(const PlacedGrid& first, const PlacedGrid& second, const Reorientation& reorientation) {
  const IndexMap map = map_between(*first.placement, *second.placement);
  double most = 0;
  for (int corner = 0; corner < 8; ++corner) {
    Eigen::Vector3d ours = Eigen::Vector3d::Zero();
    Eigen::Vector4d theirs(0, 0, 0, 1);
    for (int axis = 0; axis < 3; ++axis) {
      const int other = reorientation.axes[axis];
      if (first.grid.size[axis] == 1 && second.grid.size[other] == 1) continue;
      const bool far = (corner >> axis & 1) != 0;
      ours[axis] = far ? double(first.grid.size[axis]) - 0.5 : -0.5;
      theirs[other] = far != reorientation.reversed[axis] ? double(second.grid.size[other]) - 0.5 : -0.5;
    }
    const Eigen::Vector3d gap = map * theirs - ours;
    most = gap.allFinite() ? std::max(most, gap.cwiseAbs().maxCoeff()) : HUGE_VAL;
  }
  return most;
}

Alignment announced(const PlacedGrid& first, const PlacedGrid& second, Reorientation reorientation) {
  std::vector<std::string> axes(first.grid.dimension());
  for (int axis = 0; axis < first.grid.dimension(); ++axis)
    axes[axis] = fmt::format("{}{}", reorientation.reversed[axis] ? "-" : "", "xyz"[reorientation.axes[axis]]);
  for (int axis = 0; axis < 3; ++axis)
    reorientation.reversed[axis] = reorientation.reversed[axis] && second.grid.size[reorientation.axes[axis]] > 1;
  if (reorientation == Reorientation()) return {};
  return {reorientation, fmt::format("{} is stored in another orientation than {}, and is aligned to it as ({})",
                                     second.name, first.name, fmt::join(axes, ", "))};
}

/// A picture with no EXIF orientation may have been made from the other as that is shown, or as it is stored.
Alignment align_pictures(const PlacedGrid& first, const PlacedGrid& second, const SizeTest& fits) {
  const auto is_tagged = [](const PlacedGrid& picture) {
    return picture.placement && picture.placement->space == Placement::Space::display;
  };
  const auto shown = [&](const PlacedGrid& picture) { return is_tagged(picture) ? *picture.placement : Placement(); };
  const Reorientation upright = nearest_reorientation(cosines_between(shown(first), shown(second)));
  if (upright == Reorientation() || !fits(upright.applied_to(second.grid))) return {};
  if ((is_tagged(first) && is_tagged(second)) || !fits(second.grid)) return announced(first, second, upright);
  const auto& [tagged, plain] = is_tagged(first) ? std::tie(first, second) : std::tie(second, first);
  return {.warning = fmt::format("{0} is turned or mirrored by its EXIF orientation, but {1} has none, so their pixels "
                                 "are matched as stored; if {1} is upright, give it the orientation 1",
                                 tagged.name, plain.name)};
}

/// Whether it is what a program writes when it is told no place: no origin, and the axes of RAS or of LPS.
bool is_default_placement(const Placement& placement) {
  const auto& affine = placement.affine;
  return placement.space == Placement::Space::anatomical && affine.col(3).isZero(0) &&
         affine.leftCols<3>().isDiagonal() && affine(0, 0) * affine(1, 1) > 0 && affine(2, 2) > 0;
}

/// An input with a default placement is believed if the second was made from it by one shift or one turn.
const PlacedGrid* unplaced_one(const PlacedGrid& first, const PlacedGrid& second) {
  if (is_default_placement(*second.placement)) return &second;
  const auto &ours = first.placement->affine, &theirs = second.placement->affine;
  const bool unrelated = !theirs.col(3).isZero(0) && !theirs.leftCols<3>().isApprox(ours.leftCols<3>(), 1e-4);
  return is_default_placement(*first.placement) && unrelated ? &first : nullptr;
}

/// Other systems may differ only in a datum, by a metre or so.
bool are_utm_zones(int first, int second) {
  return std::min(first, second) > 32600 && std::max(first, second) <= 32760;
}

[[noreturn]] void refuse_placement(const PlacedGrid& first, const PlacedGrid& second, const std::string& cause) {
  throw InputError(
      fmt::format("{} does not lie where {} does: {}; resample it onto that grid", second.name, first.name, cause));
}

Alignment align_in_space(const PlacedGrid& first, const PlacedGrid& second, const SizeTest& fits) {
  const Eigen::Matrix3d cosines = cosines_between(*first.placement, *second.placement);
  const Reorientation reorientation = nearest_reorientation(cosines);
  const Grid turned = reorientation.applied_to(second.grid);
  if (!fits(turned) && !fits(second.grid)) return {};

  // Programs disagree on whether resampling keeps the corners or the outermost centres in place.
  const bool resampled = turned.size != first.grid.size;
  const double distance = corner_distance(first, second, reorientation);
  const bool overlaid = distance < (resampled ? 1.01 : 0.51), exactly = distance < (resampled ? 0.51 : 0.1);
  const int ours = first.placement->epsg, theirs = second.placement->epsg;
  std::string doubt = exactly ? "" : fmt::format("their corners are up to {:.3g} elements apart", distance);
  if (ours != 0 && theirs != 0 && ours != theirs) {
    doubt = fmt::format("their coordinate systems are EPSG:{} and EPSG:{}", theirs, ours);
    if (!overlaid || are_utm_zones(ours, theirs)) refuse_placement(first, second, doubt);
  }
  if (overlaid) {
    Alignment alignment = announced(first, second, reorientation);
    if (doubt.empty()) return alignment;
    if (alignment.warning.empty()) alignment.warning = fmt::format("{} is laid over {}", second.name, first.name);
    alignment.warning += ", though " + doubt;
    return alignment;
  }

  if (const PlacedGrid* unplaced = unplaced_one(first, second); unplaced != nullptr && fits(second.grid)) {
    return {.warning = fmt::format("{} has only a default position and orientation, so {} and {} are matched as stored",
                                   unplaced->name, second.name, first.name)};
  }
  double cosine = 1;
  for (int axis = 0; axis < 3; ++axis) cosine = std::min(cosine, std::abs(cosines(axis, reorientation.axes[axis])));
  if (const double degrees = std::acos(cosine) * 180 / std::numbers::pi; degrees > 0.1) {
    doubt = fmt::format("their orientations are oblique to each other, by {:.3g} degrees", degrees);
  } else if (reorientation != Reorientation()) {
    doubt = "their orientations differ, and " + doubt;
  }
  refuse_placement(first, second, doubt);
}

}  // namespace

std::optional<Placement> placement_of(const Image& image) {
  ImageHeader header = header_of(image);
  for (int axis = 0; axis < 3 && header.placement; ++axis) {
    const double step = double(header.grid.size[axis]) / double(image.grid.size[axis]);
    if (step > 1) return {};
    auto& affine = header.placement->affine;
    affine.col(3) += affine.col(axis) * (step - 1) / 2;
    affine.col(axis) *= step;
  }
  return header.placement;
}

Alignment align(const PlacedGrid& first, const PlacedGrid& second, const SizeTest& fits) {
  const bool in_one_space = first.placement && second.placement && first.placement->space == second.placement->space &&
                            first.placement->space != Placement::Space::display;
  return in_one_space ? align_in_space(first, second, fits) : align_pictures(first, second, fits);
}

Alignment align(const Image& first, const std::string& first_name, const Image& second,
                const std::string& second_name) {
  check_image(first);
  check_image(second);
  return align({first_name, first.grid, placement_of(first)}, {second_name, second.grid, placement_of(second)},
               [&](const Grid& grid) { return grid.size == first.grid.size; });
}

}  // namespace selvage::detail
