#pragma once

#include <span>

#include <selvage/laplacian.hpp>
#include <selvage/render.hpp>

namespace selvage::detail {

/// Places in the plane z = 0, whose distances follow those in hops. The components are set side by side. The time is
/// linear in the size of the graph, and the result is the same on every run.
Points graph_layout(Index nodes, std::span<const Edge> edges);

/// Grey edges under discs, which `scalar` colours over a scale as for a mesh. A node whose place is not finite is left
/// out. Throws InputError if all are, or an option is out of range.
Picture graph_picture(const Points& places, std::span<const Edge> edges, const std::optional<Attribute>& scalar,
                      const RenderOptions& options);

}  // namespace selvage::detail
