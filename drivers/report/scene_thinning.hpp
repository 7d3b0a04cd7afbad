#pragma once

#include <selvage/detail/scene_changes.hpp>

namespace selvage::detail {

/// As much of a drawing as a page can hold, and a browser can turn without a graphics card.
struct ThinnedDrawing {
  /// Rows of the drawing's points. The corners below are places in this list.
  std::vector<int> points = {};
  std::vector<DrawnPart> triangles = {}, lines = {}, dots = {};
  /// Sentences for the page. There are none if all is shown.
  std::vector<std::string> notes = {};
};

/// `points` stand in for the drawing's, and `radius` is their extent. Near the `places`, nothing is left out. Besides
/// their coordinates and corners, each point and each part takes so many bytes.
ThinnedDrawing thin_drawing(const Drawing& drawing, const Points& points, double radius, const Points& places,
                            double point_bytes, double part_bytes);

/// What it takes in the page, with the same further bytes.
double bytes_of(const ThinnedDrawing& drawing, double point_bytes, double part_bytes);

}  // namespace selvage::detail
