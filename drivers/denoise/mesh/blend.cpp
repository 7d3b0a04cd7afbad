#include "blend.hpp"

#include <selvage/detail/pack.hpp>

namespace selvage::detail {

FaceVector Blend::operator()(const Evidence& evidence) const {
  static_assert(hinge_count == 2 * lane_count);
  Eigen::Matrix<float, 1, Evidence::lead_count> shares;
  vectorised([&]<class V>() {
    V first, second;
    for (int k = 0; k < Evidence::clue_count; ++k) {
      first += V::load(in[k]) * evidence.clues[k];
      second += V::load(in[k] + lane_count) * evidence.clues[k];
    }
    for (int k = 0; k < Evidence::lead_count; ++k)
      shares[k] = (first.positive() * V::load(out[k]) + second.positive() * V::load(out[k] + lane_count)).sum();
  });
  // A mesh unlike any that it was fitted on must not send it far.
  return (evidence.guess + shares.cwiseMax(-recipe::most_share).cwiseMin(recipe::most_share) * evidence.leads)
      .normalized();
}

}  // namespace selvage::detail
