#pragma once

#include <selvage/detail/adjacency_lists.hpp>
#include <selvage/detail/call.hpp>

namespace selvage::detail {

/// What one rank has read of an edge list and of its values.
struct GraphShare {
  Index nodes;
  /// The rows of this rank's BlockRange of the nodes.
  Signal values;
  EdgeBatches edges;
};

/// For a plain edge list of numbered nodes, with values in a .npy file and no mask. It takes the options that
/// select_on_graph would. For any other input it takes none, and returns nothing on all ranks. Collective.
std::optional<GraphShare> read_graph_share(const Dataset& data, Call& call);

/// Joins the ranks' edges into a simple graph, with the warnings of select_on_graph. Collective.
AdjacencyLists join_graph_shares(EdgeBatches edges, Index nodes, Call& call, const Ranks& ranks);

/// For a report, these bring the edges to the root rank, and later each rank's rows. Collective.
void record_graph_share(const GraphShare& share, Call& call);
void record_graph_values(const Signal& before, const Signal& after, Call& call);

}  // namespace selvage::detail
