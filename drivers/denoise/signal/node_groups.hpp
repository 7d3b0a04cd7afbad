#pragma once

#include "signal_graph.hpp"

namespace selvage::detail::signal_denoising {

using NodeGroup = std::vector<int>;

/// Small groups of nodes that cover each node, most of them several times. A group is one node of this part, and those
/// near it in the graph whose changes in time are most like its own. Members in other parts are guests.
///
/// A series here has a column for each node of the part, and perhaps one for each guest after those.
class NodeGroups {
 public:
  /// The graph must outlive it.
  NodeGroups(const SignalGraph& graph, const Values& series, std::size_t size);

  /// Appends the guests' columns.
  void add_guests(Values& series) const;
  /// Adds the guests' columns to their owners', and drops them.
  void return_guests(Values& sums) const;

  /// Their members are columns of a series with guests.
  std::vector<NodeGroup> groups;
  /// How many groups of any part each node is in.
  Values coverage;

 private:
  /// The columns of the nodes near each one, with itself first.
  std::vector<NodeGroup> find_candidates();

  const SignalGraph& graph_;
  /// From the guests to their owners, and the rows that arrive there.
  Redistribution requests_;
  std::vector<int> hosted_;
};

}  // namespace selvage::detail::signal_denoising
