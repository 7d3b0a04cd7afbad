#pragma once

#include "signal_graph.hpp"

/// What kind of data a table of values holds, which decides how its noise is estimated.
namespace selvage::detail::signal_denoising {

/// Whether neighbouring columns are clearly more alike than distant ones.
bool is_series(const SignalGraph& graph, const Values& all);

/// Whether the values, of which none may be negative, are mostly zeros with others scattered among them. The noise's
/// variance is then in proportion to the signal.
bool are_sparse_counts(const SignalGraph& graph, const Values& values, bool series);

}  // namespace selvage::detail::signal_denoising
