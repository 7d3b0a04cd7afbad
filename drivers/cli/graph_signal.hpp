#pragma once

#include "signal_source.hpp"

namespace selvage::cli {

/// Whether IN is named as a table, an edge list, a GraphML or a Matrix Market file is.
bool is_graph(const Request& request);

/// A signal on a graph's nodes.
std::unique_ptr<SignalSource> open_graph_signal(Request& request, Report& report);

}  // namespace selvage::cli
