#pragma once

#include <selvage/cloud.hpp>

namespace selvage::detail {

/// Takes a file's coordinates to metres, where its axes differ in their units: longitude, latitude and height, or feet
/// and metres. For any other file it changes nothing.
struct LocalFrame {
  /// The length of one unit of each axis, at the middle of the cloud.
  Eigen::RowVector3d metres = Eigen::RowVector3d::Ones();
  /// If x is a longitude: the full turn in its unit, and a longitude within the cloud. Otherwise zero.
  double turn = 0, meridian = 0;

  bool is_identity() const { return metres.isOnes(0); }
  /// For messages, after a length.
  const char* unit() const { return is_identity() ? "in the file's units" : "in metres"; }

  Points to_local(Points points) const;
  Points to_file(Points local) const;
  /// The same, for points that were at `original` in the file. Coordinates that did not change come back exactly.
  Points to_file(Points local, const Points& original) const;
};

LocalFrame local_frame(const Cloud& cloud);

/// The cloud for measuring or drawing, and not for writing.
Cloud in_local_frame(Cloud cloud);

/// For each point, where its scanner stood. No rows unless the file has scans from several places.
Points scanner_positions(const Cloud& cloud);

}  // namespace selvage::detail
