#pragma once

#include <optional>

#include <selvage/detail/grid_filter.hpp>

namespace selvage::detail {

/// A pinhole camera, in pixels. The first pixel's centre is at 0, 0.
struct Intrinsics {
  double fx, fy, cx, cy;
};

/// A depth map or a height map as a surface, to be filtered along its own normals. All calls are collective.
///
/// Two parallel planes have one normal, so the depth guides the filter as well. And beside a crease, a mean of depths
/// lies to one side, up or down the slope. So it is points that are averaged, and each pixel then takes the depth of
/// the mean plane.
class DepthSurface {
 public:
  /// Without a camera, the values are heights in the unit of the grid's spacing. It refers to `blurs` and `depths`.
  DepthSurface(Slab slab, const Blurs& blurs, const Signal& depths, std::optional<Intrinsics> camera,
               double sigma_space);

  /// The angle between normals, in radians, that their noise calls for.
  double sigma_range() const;

  /// The range of the settings is a box.
  Signal filter(FilterSettings settings, Job& job) const;

 private:
  /// The point at a depth behind a pixel.
  Eigen::RowVector3d point(Index x, Index y, double depth) const;
  /// The point at each pixel's depth.
  Signal points(const Signal& depths) const;
  void find_normals();

  Slab slab_;
  const Blurs& blurs_;
  const Signal& depths_;
  std::optional<Intrinsics> camera_;
  /// The depths with less noise, for the guide, and the step in them that counts as a jump.
  Signal smooth_;
  double jump_ = 1;
  Signal normals_;
};

}  // namespace selvage::detail
