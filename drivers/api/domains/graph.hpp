#pragma once

#include "signals/domain_signal.hpp"

namespace selvage::detail {

/// Values on the nodes of a graph, or on the rows of a table, which is a list of edges or else joined by the option
/// knn.
std::unique_ptr<DomainSignal> select_on_graph(const Dataset& data, Call& call);

}  // namespace selvage::detail
