#include "signal_graph.hpp"

#include <numbers>
#include <numeric>

namespace selvage::detail::signal_denoising {

// All weights are scaled alike, which keeps a mesh's linear precision, but for those of a node whose degree is far from
// the usual one. That keeps the heat step well conditioned.
SignalGraph::SignalGraph(AdjacencyLists lists, const Ranks& ranks)
    : GraphPart(lists, ranks), weights(neighbours.size()), threads(ranks.threads()) {
  std::vector<double> degrees(size() + ghosts());
  for_each_index(size(), threads, [&](Index i) {
    degrees[i] = std::accumulate(lists.weights.begin() + starts[i], lists.weights.begin() + starts[i + 1], 0.0);
  });
  std::vector<double> joined = degrees;
  std::erase(joined, 0.0);
  const double usual = exact_quantile(joined, 0.5, comm);
  for (double& degree : degrees) degree = std::sqrt(std::clamp(usual, degree / 4, degree * 4) / 2);
  update_ghosts(degrees.data());
  for_each_index(size(), threads, [&](Index i) {
    for (Index k = starts[i]; k < starts[i + 1]; ++k)
      weights[k] = float(lists.weights[k] / (degrees[i] * degrees[neighbours[k]]));
  });
  lists.weights = std::vector<double>();
}

SignalGraph SignalGraph::path(Index length, int threads) {
  SignalGraph path;
  path.nodes = length;
  path.threads = threads;
  for (int step = 0; step < length; ++step) {
    if (step > 0) path.neighbours.push_back(step - 1);
    if (step + 1 < length) path.neighbours.push_back(step + 1);
    path.starts.push_back(std::ssize(path.neighbours));
    path.numbers.push_back(step);
  }
  path.weights.assign(path.neighbours.size(), 1);
  return path;
}

void for_each_task(const SignalGraph& graph, Index tasks, const std::function<void(Index, int)>& work) {
  const bool side_by_side = size_of(graph.comm) == 1 && graph.size() < 20'000;
  const int teams = side_by_side && tasks > 1 ? graph.threads : 1;
  std::atomic<Index> next = 0;
  on_threads(teams, [&](int /*thread*/) {
    for (Index task = next++; task < tasks; task = next++) {
      check_stop();
      work(task, graph.threads / teams);
    }
  });
}

Values smoothed_in_time(Values series, int passes) {
  const Index inner = series.rows() - 2;
  for (int pass = 0; pass < passes && inner > 0; ++pass) {
    series.middleRows(1, inner) =
        ((series.topRows(inner) + series.bottomRows(inner)) / 4 + series.middleRows(1, inner) / 2).eval();
  }
  return series;
}

// Box and Muller's method.
float normal_from(std::uint64_t bits) {
  const auto uniform = [](std::uint64_t some) { return (float(some & 0x7fffff) + 0.5F) / float(1 << 23); };
  return std::sqrt(-2 * std::log(uniform(bits))) * std::cos(2 * std::numbers::pi_v<float> * uniform(bits >> 32));
}

Values random_signs(const SignalGraph& graph, Index columns, unsigned seed) {
  return Values::NullaryExpr(graph.size(), columns,
                             [&](Index i, Index c) { return float(random_bits(graph.numbers[i], c, seed) & 2) - 1; });
}

Values random_normal(const SignalGraph& graph, Index columns, unsigned seed) {
  Values values(graph.size(), columns);
  for_each_index(graph.size(), graph.threads, [&](Index i) {
    for (Index c = 0; c < columns; ++c) values(i, c) = normal_from(random_bits(graph.numbers[i], c, seed));
  });
  return values;
}

}  // namespace selvage::detail::signal_denoising
