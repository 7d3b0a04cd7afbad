#pragma once

#include <selvage/graph.hpp>

#include "signals/domain_signal.hpp"

namespace selvage::detail {

/// Values on the nodes of a graph, or on the rows of a table, which is a list of edges or else joined by the option
/// knn.
std::unique_ptr<DomainSignal> select_on_graph(const Dataset& data, Call& call);

/// Whether select_on_graph would read the data as an edge list. If so, throws InputError unless OUT can get the values.
bool is_checked_edge_list(const Dataset& data, const Call& call);

/// Warns of a graph that is directed, or has no edge. `declared` is as for is_directed.
void warn_of_edges(const EdgeDirections& directions, bool declared, Call& call);

}  // namespace selvage::detail
