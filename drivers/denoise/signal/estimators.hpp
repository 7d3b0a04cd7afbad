#pragma once

#include "risk.hpp"

/// The estimates among which SURE chooses. All are collective.
namespace selvage::detail::signal_denoising {

/// Anisotropic diffusion of each column by itself, at the reach and the sensitivity to edges that suit it.
Probed diffuse_columns(const SignalGraph& graph, const Observed& input, const Ranks& ranks);

/// Two estimates that use what the columns have in common. Both diffuse the principal components. The first drops all
/// else, and the second takes that from `by_columns`, the result of diffuse_columns. None if no component stands out.
std::vector<Probed> diffuse_components(const SignalGraph& graph, const Observed& input, const Probed& by_columns,
                                       const Ranks& ranks);

/// For a series, given with a column for each node. It mixes the `others` with estimates of its own.
Probed denoise_series(const SignalGraph& graph, const Observed& by_node, std::vector<Probed> others,
                      const Ranks& ranks);

}  // namespace selvage::detail::signal_denoising
