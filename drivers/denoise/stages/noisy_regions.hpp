#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include <selvage/detail/overlap.hpp>

namespace selvage::detail {

/// What the estimate says of one element.
struct Evidence {
  /// That it has noise.
  float probability;
  /// Whether it could come from a sensor, by the way that it is sampled and the size of its noise.
  bool plausible;
  /// The noise's, if it has any.
  float deviation = 1;
};

/// The end of a denoiser's first stage, on any domain: decides which elements to filter. An estimate errs here and
/// there on any large clean input, so whole regions are judged, by hysteresis thresholding. A small region, or one in
/// an input that is mostly clean, needs more evidence, and must not be a pattern such as a knurl.
///
/// `roughness` gives each element a number that noise changes, and that is the same for congruent places. It is called
/// only if needed. Returns one for each element that is to be filtered, and zero for the others.
///
/// On several ranks, each passes the edges at its own elements, and the evidence of its ghosts too. Collective.
std::vector<std::uint8_t> noisy_regions(std::span<const Evidence> elements, std::span<const std::array<int, 2>> edges,
                                        const std::function<std::span<const float>()>& roughness,
                                        const Overlap& overlap = {});

}  // namespace selvage::detail
