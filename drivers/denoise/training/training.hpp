#pragma once

#include <span>

#include "drivers/denoise/mesh/blend.hpp"

namespace selvage::fitting {

struct Example {
  detail::Evidence evidence;
  detail::FaceVector truth;
  float weight;
};

/// The blend with the least weighted mean of d + 0.7 d², where d is the distance from its normal to the true one, as
/// far as Adam's descent (Kingma and Ba 2015) finds it from so many random draws. The square is against flipped faces.
detail::Blend train(std::span<const Example> examples, Index draws);

}  // namespace selvage::fitting
