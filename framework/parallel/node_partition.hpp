#pragma once

#include <optional>

#include <selvage/detail/adjacency_lists.hpp>

namespace selvage::detail {

/// A rank for each node of this rank's block, chosen to balance the load and to cut few edges, in whatever order the
/// nodes are numbered. Nothing, on all ranks, if the blocks are good parts as they are. Collective.
std::optional<std::vector<int>> partition_nodes(const AdjacencyLists& lists, const Ranks& ranks);

}  // namespace selvage::detail
