#pragma once

#include "signal_graph.hpp"

/// Measures white noise by what the neighbours do not predict.
namespace selvage::detail::signal_denoising {

/// Each value less the weighted mean of its known neighbours, scaled so that white noise keeps its deviation. On a path
/// these are second differences. NaN where there is no value or no such neighbour.
Values residuals(const SignalGraph& graph, const Values& values);

/// The deviation that the differences along the edges suggest. A step disturbs fewer of those than of the residuals.
float edge_deviation(const SignalGraph& graph, const ColumnView& values);

/// white_share needs no more than this many values.
inline constexpr Index enough_for_whiteness = 200'000;

/// The deviation of the white noise in residuals that are scaled to a deviation of one. It is less where they are
/// smoother than those of white noise, and zero for a random walk.
float white_share(const SignalGraph& graph, const Values& scaled_residuals);

/// Fewer residuals than this say too little.
constexpr Index fewest_residuals = 20;

/// With each column's mean taken away, and zero in the gaps.
Values centred_columns(const Values& values, MPI_Comm comm);

/// Whether no neighbour has the node's value, though one is known.
bool stands_alone(const SignalGraph& graph, const Ghosted& values, Index node, Index c = 0);

}  // namespace selvage::detail::signal_denoising
