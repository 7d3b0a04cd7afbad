#pragma once

#include <selvage/detail/adjacency_lists.hpp>
#include <selvage/detail/graph_files.hpp>

/// Edge lists whose nodes are the numbers below a given count, of which each rank and thread parses a range of bytes.
namespace selvage::detail {

/// What the first lines say of the rest.
struct EdgeRows {
  /// Of the first byte below the titles and the header.
  std::size_t offset = 0;
  char separator = ',';
  std::size_t columns = 2, source = 0, target = 1;
  std::optional<std::size_t> weight = {};
};

/// Nothing if the file is no table, or if its first lines are in doubt. Throws InputError as read_edge_list does.
std::optional<EdgeRows> find_edge_rows(const std::filesystem::path& file, const WeightsName& weights,
                                       std::vector<std::string>& warnings);

/// This rank's share of the edges. Nothing, on all ranks, unless all can read the file, and every row is plain: valid,
/// without quotes or decimal commas, and ended by LF or CRLF. read_edge_list then reads it, or says what is wrong with
/// it. Only the root rank gets the warnings. Collective.
std::optional<EdgeBatches> read_numbered_edges(const std::filesystem::path& file, Index nodes,
                                               const WeightsName& weights, std::vector<std::string>& warnings,
                                               const Ranks& ranks, int threads);

/// Leaves each pair once, with its largest weight, as merge_edges does. Collective.
EdgeDirections merge_edges(AdjacencyLists& lists, MPI_Comm comm);

}  // namespace selvage::detail
