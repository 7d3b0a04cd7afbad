#pragma once

#include "scene_thinning.hpp"

namespace selvage::detail {

/// The page has coordinates in single precision, so they are measured from the middle of the scene, in its radius.
struct SceneFrame {
  /// Round the points, but for a few that lie far from the rest.
  explicit SceneFrame(const Points& points);

  Points local(const Points& points) const { return (points.rowwise() - centre) / radius; }

  Eigen::RowVector3d centre = Eigen::RowVector3d::Zero(), sides = Eigen::RowVector3d::Zero();
  double radius = 1;
};

/// The JSON members for the first view, the parts and their points. `moved_from` has no rows if nothing moved.
std::string geometry_json(const Drawing& drawing, const ThinnedDrawing& thinned, const Points& moved_from,
                          const SceneFrame& frame);

/// What geometry_json adds for each point to the coordinates that ThinnedDrawing counts.
double further_point_bytes(const Drawing& drawing, bool moves);

}  // namespace selvage::detail
