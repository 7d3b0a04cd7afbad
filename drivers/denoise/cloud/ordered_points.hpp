#pragma once

#include "layout.hpp"

namespace selvage::detail::cloud_denoising {

/// The distinct positions among some of a cloud's rows, in spatial order. Each rank has a share of them.
struct OrderedPoints {
  /// Each rank gives any number of rows, which must be finite. Collective.
  OrderedPoints(const Points& cloud, std::span<const int> rows, const Ranks& ranks);

  /// Each is (position − centre) / unit, which makes a typical spacing about one.
  Points points;
  /// The global number for each of the rows that this rank gave.
  std::vector<Index> point_of;
  CloudLayout layout;
  Eigen::RowVector3d centre = Eigen::RowVector3d::Zero();
  double unit = 1;
};

}  // namespace selvage::detail::cloud_denoising
