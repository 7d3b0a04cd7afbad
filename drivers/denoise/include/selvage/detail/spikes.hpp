#pragma once

#include <selvage/detail/surface.hpp>

namespace selvage::detail::mesh_denoising {

struct Spike {
  int vertex;
  /// Whether it is a fault even if the surface round it has no noise: it is tall, and that surface is flat and regular.
  bool certain;
};

/// Moves stray vertices back among their neighbours, and returns those that this rank owns. A vertex is stray if it
/// lies several edge lengths from a ring of neighbours that is itself part of an evenly sampled sheet. So the tip of a
/// modelled cone or pin is none. Those that are `fixed` stay. Collective.
std::vector<Spike> remove_spikes(Surface& surface, const std::vector<std::uint8_t>& fixed);

}  // namespace selvage::detail::mesh_denoising
