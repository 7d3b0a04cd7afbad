#include <selvage/detail/cloud_frame.hpp>

#include "cloud_source.hpp"

namespace selvage::detail {

Points LocalFrame::to_local(Points points) const {
  if (is_identity() || points.rows() == 0) return points;
  // A cloud may lie across the antimeridian.
  for (Index row = 0; row < points.rows() && turn > 0; ++row)
    points(row, 0) -= turn * std::round((points(row, 0) - meridian) / turn);
  points.array().rowwise() *= metres.array();
  return points;
}

Points LocalFrame::to_file(Points local) const {
  if (local.rows() > 0) local.array().rowwise() /= metres.array();
  return local;
}

Points LocalFrame::to_file(Points local, const Points& original) const {
  if (is_identity()) return local;
  return original + to_file(local - to_local(original));
}

LocalFrame local_frame(const Cloud& cloud) { return cloud.source ? cloud.source->frame : LocalFrame(); }

Cloud in_local_frame(Cloud cloud) {
  const LocalFrame frame = local_frame(cloud);
  cloud.points = frame.to_local(std::move(cloud.points));
  return cloud;
}

Points scanner_positions(const Cloud& cloud) {
  Phrases lost;
  return cloud.source && cloud.points.rows() > 0 ? source_for_rows(cloud, lost)->scanners() : Points();
}

}  // namespace selvage::detail
