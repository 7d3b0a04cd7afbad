#pragma once

#include "signals/domain_signal.hpp"

/// The operations on a graph that filter nothing, as DomainEntry has them. The graph may be a table of edges.
namespace selvage::detail {

void describe_graph(const Dataset& data, Call& call);
void add_noise_on_graph(const Dataset& data, Call& call, NoiseOptions options);
ShownShape shown_graph(const Dataset& data, Call& call);

/// A valid copy of the graph in memory, or else the file's, with the weights that the options name.
NamedGraph load_graph(const Dataset& data, Call& call);

/// The values that `filter` would take with these options, which are reported in `call`.
std::unique_ptr<DomainSignal> select_as_filter(const Dataset& data, FilterOptions options, Call& call,
                                               const std::string& out = {});

}  // namespace selvage::detail
