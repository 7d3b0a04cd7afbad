#include "network.hpp"

#include <selvage/detail/pack.hpp>

namespace selvage::detail::mesh_denoising {

FaceVector Network::operator()(const NetworkInput& input) const {
  static_assert(hidden_units == 2 * lane_count);
  Eigen::Matrix<float, 1, NetworkInput::correction_count> c;
  vectorised([&]<class V>() {
    V low, high;
    for (int k = 0; k < NetworkInput::feature_count; ++k) {
      low += V::load(hidden_weights[k]) * input.features[k];
      high += V::load(hidden_weights[k] + lane_count) * input.features[k];
    }
    for (int k = 0; k < NetworkInput::correction_count; ++k) {
      const float* weights = output_weights[k];
      c[k] = (low.positive() * V::load(weights) + high.positive() * V::load(weights + lane_count)).sum();
    }
  });
  return (input.estimate + c.cwiseMax(-max_coefficient).cwiseMin(max_coefficient) * input.corrections).normalized();
}

}  // namespace selvage::detail::mesh_denoising
