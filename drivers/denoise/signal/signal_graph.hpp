#pragma once

#include <selvage/detail/graph_part.hpp>
#include <selvage/detail/scrambled.hpp>

#include "statistics.hpp"

namespace selvage::detail::signal_denoising {

/// This rank's part of a graph, with positive weights that sum to about two at a node, as on a path. Values on it have
/// a row for each node of the part, and whatever takes it is collective.
struct SignalGraph : GraphPart {
  SignalGraph() = default;
  SignalGraph(AdjacencyLists lists, const Ranks& ranks);
  /// On this rank alone.
  static SignalGraph path(Index length, int threads);

  /// Calls use(neighbour, weight). The neighbour may be a ghost.
  template <class Use>
  void for_neighbours(Index row, const Use& use) const {
    for (Index k = starts[row]; k < starts[row + 1]; ++k) use(neighbours[k], weights[k]);
  }

  /// Whether the row is among up to `most` nodes whose numbers are evenly spread.
  bool is_sampled(Index row, Index most) const { return numbers[row] * std::min(most, nodes) % nodes < most; }

  /// Those nodes' rows, in the order of their numbers, on every rank.
  template <class Table>
  Values gathered_sample(const Table& table, Index most) const {
    Values sample = Values::Zero(std::min(most, nodes), table.cols());
    for (Index i = 0; i < size(); ++i) {
      if (is_sampled(i, most)) sample.row(numbers[i] * sample.rows() / nodes) = table.row(i);
    }
    all_reduce_sum({sample.data(), std::size_t(sample.size())}, comm);
    return sample;
  }

  std::vector<float> weights;
  int threads = 1;
};

/// Values that can be read at the ghosts too. They must outlive it.
class Ghosted {
 public:
  template <class Table>
  Ghosted(const SignalGraph& graph, const Table& values)
      : graph_(graph), own_(values), ghosts_(graph.ghost_rows(own_)) {}

  float operator()(Index row, Index c = 0) const {
    return row < own_.rows() ? own_(row, c) : ghosts_(row - own_.rows(), c);
  }

  /// Calls use(the neighbour's value in column c, weight).
  template <class Use>
  void for_neighbours(Index row, Index c, const Use& use) const {
    if (ghosts_.rows() > 0) return graph_.for_neighbours(row, [&](int j, float weight) { use((*this)(j, c), weight); });
    graph_.for_neighbours(row, [&, own = own_.col(c).data()](int j, float weight) { use(own[j], weight); });
  }

 private:
  const SignalGraph& graph_;
  ValuesView own_;
  ValuesByRows ghosts_;
};

/// Calls work(task, threads) for tasks that are collective on the graph, and may use that many threads. The threads
/// take a task each if the graph is small and on this rank alone.
void for_each_task(const SignalGraph& graph, Index tasks, const std::function<void(Index, int)>& work);

/// Up to `most` of the numbers below `count`, evenly spread.
inline std::vector<Index> spread_sample(Index count, Index most) {
  std::vector<Index> sample(std::min(count, most));
  for (Index k = 0; k < std::ssize(sample); ++k) sample[k] = (2 * k + 1) * count / (2 * std::ssize(sample));
  return sample;
}

/// Binomial smoothing along each column.
Values smoothed_in_time(Values series, int passes);

/// Independent random bits for each set of keys, and a standard normal value from such bits.
inline std::uint64_t random_bits(Index first, Index second, unsigned seed) {
  return scrambled(scrambled(std::uint64_t(first) << 8 | seed) + std::uint64_t(second));
}
float normal_from(std::uint64_t bits);

/// Independent random signs, and independent standard normal values. They follow from the nodes' numbers.
Values random_signs(const SignalGraph& graph, Index columns, unsigned seed);
Values random_normal(const SignalGraph& graph, Index columns, unsigned seed);

}  // namespace selvage::detail::signal_denoising
