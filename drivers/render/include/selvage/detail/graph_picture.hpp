#pragma once

#include <span>

#include <selvage/laplacian.hpp>
#include <selvage/render.hpp>

namespace selvage::detail {

/// Places in the plane z = 0, whose distances follow those in hops. The components are set side by side. The time is
/// linear in the size of the graph, and the result is the same on every run.
Points graph_layout(Index nodes, std::span<const Edge> edges);

}  // namespace selvage::detail
