#pragma once

#include "risk.hpp"

/// The estimates among which SURE chooses.
namespace selvage::detail::signal_denoising {

/// Anisotropic diffusion of each column by itself, at the reach and the sensitivity to edges that suit it. These may be
/// only some of `all_columns`, whose number decides how many settings are tried. Unless the result is `to_be_mixed`, it
/// has no probed copy, which halves the memory of the search.
Probed diffuse_columns(const SignalGraph& graph, const Observed& input, Index all_columns, bool to_be_mixed = true);

/// Two estimates that use what the columns have in common. Both diffuse the principal components. The first drops all
/// else, and the second takes that from `by_columns`, the result of diffuse_columns. None if no component stands out.
std::vector<Probed> diffuse_components(const SignalGraph& graph, const Observed& input, const Probed& by_columns);

/// For a series, given with a column for each node of the part. It mixes the `others` with estimates of its own.
Probed denoise_series(const SignalGraph& graph, const Observed& by_node, std::vector<Probed> others);

}  // namespace selvage::detail::signal_denoising
