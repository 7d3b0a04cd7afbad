#pragma once

#include <map>

#include <selvage/detail/job.hpp>
#include <selvage/detail/weighted_graph.hpp>

#include "batch.hpp"

namespace selvage::detail::network {

/// Evaluates a network on a graph, step by step. There are two kinds of step: a Program at each element, which may read
/// its neighbours, and a heat step. Training derives from this, to record the steps for backpropagation.
///
/// All calls are collective. Each sample group does all the work on its part.
class Evaluator {
 public:
  /// One program for each number of neighbours that a batch has.
  using Programs = std::map<int, Program>;

  /// All three must outlive it.
  Evaluator(WeightedGraph& graph, std::span<const float> weights, Job& job);
  /// For this process alone, with no graph of its own and so no heat step. Each map() names its neighbours.
  Evaluator(std::span<const float> weights, int threads);
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;
  virtual ~Evaluator() = default;

  const WeightedGraph& graph() const { return *graph_; }

  /// The next layer in the weights. Before training, they are random, with `gain` times the usual deviation. Throws
  /// Error if there are too few, as they are when the network has changed since it was trained.
  virtual Layer layer(int inputs, int outputs, float gain = 1);

  /// A field on the elements and the ghosts, and one on the edges.
  Field element_field(int width) const;
  Field edge_field(int width) const;

  /// The field that takes the next values of `old`, and the old one itself unless those are still needed for the
  /// gradient. A program that writes it must read no neighbour's row of `old`.
  virtual Field successor(const Field& old) const { return old; }

  /// Runs at every element the program that `write` records.
  void map(const std::function<void(Program&)>& write);
  /// The same at the elements of `graph`, which all have equally many neighbours. A Tape needs it until it has
  /// backpropagated.
  void map(const Adjacency& graph, const std::function<void(Program&)>& write);

  /// One heat step on a field of sixteen numbers, with an edge field as the Laplacian's weights. Returns its successor.
  virtual Field diffuse(const Field& panel, const Field& weights, double sigma);

 protected:
  virtual void run(const Adjacency& graph, Programs programs);

  /// The result may be the input.
  void solve(const Array& weights, double sigma, const Array& input, Array& result);

  Ranks ranks_;
  WeightedGraph* graph_ = nullptr;
  std::span<const float> weights_;
  Index weights_used_ = 0;
  Job* job_ = nullptr;
  std::vector<int> neighbour_counts_;
};

/// The weights in a file that training wrote, given as hexadecimal digits: IEEE half-precision numbers, little-endian.
std::vector<float> weights_from_hex(std::string_view digits);

}  // namespace selvage::detail::network
