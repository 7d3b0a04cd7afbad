#pragma once

#include <memory>

#include <selvage/detail/adjacency_lists.hpp>
#include <selvage/detail/redistribution.hpp>

namespace selvage::detail {

class Halo;

/// This rank's part of a graph, in breadth-first order, so that neighbours are close in memory. The ghosts, which are
/// neighbours in other parts, follow the part's own rows. Each list keeps the order that it had in the AdjacencyLists,
/// so a sum over it does not depend on the ranks. All calls but the accessors are collective.
class GraphPart {
 public:
  /// A graph with no node, on this rank alone.
  GraphPart() = default;
  /// Partitions the graph among all the ranks. Of `lists` only the weights are left, in the order of `neighbours`.
  GraphPart(AdjacencyLists& lists, const Ranks& ranks);

  Index size() const { return std::ssize(starts) - 1; }
  Index ghosts() const { return std::ssize(numbers) - size(); }

  /// From a row for each node of this rank's block to a row for each of its part, and back. They are row-major.
  template <class Array>
  Array to_part(const Array& block) const {
    return size_of(comm) == 1 ? Array(block(order_, Eigen::all)) : Array(moves_.forward(block)(order_, Eigen::all));
  }
  template <class Array>
  Array to_block(const Array& part) const {
    Array rows(part.rows(), part.cols());
    rows(order_, Eigen::all) = part;
    if (size_of(comm) > 1) rows = moves_.backward(rows);
    return rows;
  }

  /// The ghosts' rows of a table, which has the part's own. Its values are plain, and their size a multiple of four.
  template <class Table>
  auto ghost_rows(const Table& table) const {
    using Array = Eigen::Array<typename Table::Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    Array rows(std::ssize(border_) + ghosts(), table.cols());
    rows.topRows(std::ssize(border_)) = table(border_, Eigen::all);
    exchange(rows.data(), table.cols() * sizeof *rows.data());
    return Array(rows.bottomRows(ghosts()));
  }

  /// The same for an array in which they follow the part's own.
  template <class Row>
  void update_ghosts(Row* rows) const {
    std::vector<Row> buffer(border_.size() + ghosts());
    for (std::size_t k = 0; k < border_.size(); ++k) buffer[k] = rows[border_[k]];
    exchange(buffer.data(), sizeof(Row));
    std::copy(buffer.end() - ghosts(), buffer.end(), rows + size());
  }

  MPI_Comm comm = MPI_COMM_NULL;
  /// In the whole graph.
  Index nodes = 0;
  std::vector<Index> starts{0};
  std::vector<int> neighbours;
  /// The node of each row and each ghost.
  std::vector<int> numbers;

 private:
  /// Moves the lists to their parts.
  void migrate(AdjacencyLists& lists, const Ranks& ranks);
  /// Returns the new place of each row.
  std::vector<int> reorder(AdjacencyLists& lists, int threads);
  void connect_ghosts(const AdjacencyLists& lists, const std::vector<int>& places);
  /// `buffer` has the border's rows, and gets the ghosts' after them.
  void exchange(void* buffer, std::size_t row_bytes) const;

  Redistribution moves_;
  /// For each row, its place among those that arrived.
  std::vector<int> order_;
  /// The row of each ghost that the other parts have of this one.
  std::vector<int> border_;
  std::shared_ptr<const Halo> halo_;
};

}  // namespace selvage::detail
