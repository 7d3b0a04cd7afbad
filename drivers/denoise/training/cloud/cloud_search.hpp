#pragma once

#include <vector>

#include <selvage/cloud.hpp>
#include <selvage/detail/cloud_constants.hpp>
#include <selvage/ranks.hpp>

#include "drivers/measure/triangle_tree.hpp"
#include "fitted_constant.hpp"

namespace selvage::training {

using CloudParameters = detail::cloud_denoising::Parameters;

/// Geometric means, over some clouds, of each one's mean error after denoising.
struct CloudErrors {
  /// To the true surface, in deviations of the noise.
  double distance;
  /// To the true normal at the nearest point of the surface, in degrees.
  double angle;

  /// What the search minimises. A gain of 1% counts the same in either measure, and on any cloud.
  double loss() const { return std::sqrt(distance * angle); }
};

/// Generated clouds on which to score the denoiser's parameters.
class CloudSet {
 public:
  enum class Use { training, held_out };

  CloudSet(Use use, int cloud_count, int points_per_cloud);

  CloudErrors errors(const CloudParameters& parameters) const;

 private:
  struct Case {
    Cloud cloud;
    detail::TriangleTree surface;
    double sigma, estimated_sigma;
  };

  Ranks ranks_;
  std::vector<Case> cases_;
};

/// Where the search starts, knowing nothing of the committed values: each scale is 1, each exponent 0, each count 12.
CloudParameters neutral_parameters();

/// Minimises the loss by coordinate search from neutral_parameters, in `sweeps` sweeps over all the parameters. It
/// draws no random numbers. Running time is no part of the loss; only the parameters' bounds limit it.
CloudParameters search_parameters(const CloudSet& clouds, int sweeps);

/// Each of these parameters, beside its committed value.
std::vector<FittedConstant> as_constants(CloudParameters derived);

}  // namespace selvage::training
