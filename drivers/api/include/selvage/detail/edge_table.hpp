#pragma once

#include <selvage/dataset.hpp>

namespace selvage::detail {

/// How surely a table of text lists the edges of a graph.
enum class EdgeEvidence {
  none,
  /// No name repeats in the first column, as in a path or a ring. So it could be rows of node,value too.
  plausible,
  /// By its header, or by ends that repeat.
  strong,
};

/// Judges by the header if that names the ends, and else by the rows. It reads from no pipe, and throws nothing.
EdgeEvidence edge_evidence(const Dataset& data);

/// Throws InputError, which says that it is an edge list and then gives the remedy.
[[noreturn]] void refuse_edge_list(const Dataset& data, std::string_view remedy);

}  // namespace selvage::detail
