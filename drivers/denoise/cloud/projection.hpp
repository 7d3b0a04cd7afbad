#pragma once

#include "cell_graph.hpp"

namespace selvage::detail::cloud_denoising {

/// What the filter and the check make of one point.
struct Projection {
  Eigen::RowVector3f move = Eigen::RowVector3f::Zero(), normal = Eigen::RowVector3f::Zero();
  /// Positive for an outlier, which does not move.
  float outlier_logit = 0;
  /// How much of the filter's move the check let stand.
  float share = 0;
};

/// The second and third stages. Each rank passes its share of the points, and gets their results. Collective.
std::vector<Projection> project_points(const CellCloud& input, std::span<const float> weights, const Ranks& ranks,
                                       const StageProgress& progress = {});

}  // namespace selvage::detail::cloud_denoising
