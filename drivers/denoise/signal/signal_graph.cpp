#include "signal_graph.hpp"

#include <numbers>
#include <numeric>
#include <random>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail::signal_denoising {

SignalGraph::SignalGraph(const Laplacian& laplacian, std::span<const int> order) : starts(order.size() + 2) {
  std::vector<int> node_of(laplacian.masses.size(), -1);
  for (int node = 0; node < std::ssize(order); ++node) node_of[order[node]] = node;
  const auto for_each_end = [&](const auto& use) {
    for (const Edge& edge : laplacian.edges) {
      const int a = node_of[edge.a], b = node_of[edge.b];
      if (!(edge.weight > 0) || a == b || std::min(a, b) < 0) continue;
      use(a, b, edge.weight);
      use(b, a, edge.weight);
    }
  };
  std::vector<double> degrees(order.size());
  for_each_end([&](int a, int /*b*/, double weight) {
    ++starts[a + 2];
    degrees[a] += weight;
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  neighbours.resize(starts.back());
  weights.resize(starts.back());

  // All weights are scaled alike, which keeps a mesh's linear precision, but for those of a node whose degree is far
  // from the usual one. That keeps the heat step well conditioned.
  std::vector<double> joined = degrees;
  std::erase(joined, 0.0);
  const double usual = joined.empty() ? 1 : quantile_of(std::move(joined), 0.5);
  for (double& degree : degrees) degree = std::sqrt(std::clamp(usual, degree / 4, degree * 4) / 2);
  for_each_end([&](int a, int b, double weight) {
    const Index k = starts[a + 1]++;
    neighbours[k] = b;
    weights[k] = float(weight / (degrees[a] * degrees[b]));
  });
  starts.pop_back();
}

SignalGraph SignalGraph::path(Index nodes) {
  Laplacian steps{Eigen::ArrayXd::Ones(nodes), {}};
  for (Index node = 1; node < nodes; ++node) steps.edges.push_back({node - 1, node, 1});
  std::vector<int> order(nodes);
  std::iota(order.begin(), order.end(), 0);
  return {steps, order};
}

Values smoothed_in_time(Values series, int passes) {
  const Index inner = series.rows() - 2;
  for (int pass = 0; pass < passes && inner > 0; ++pass) {
    series.middleRows(1, inner) =
        ((series.topRows(inner) + series.bottomRows(inner)) / 4 + series.middleRows(1, inner) / 2).eval();
  }
  return series;
}

Values random_signs(Index rows, Index columns, unsigned seed) {
  std::mt19937 bits(seed);
  Values signs(rows, columns);
  for (float& sign : signs.reshaped()) sign = bits() % 2 == 0 ? 1 : -1;
  return signs;
}

// Box and Muller's method, since the standard library's differs from one implementation to another.
Values random_normal(Index rows, Index columns, unsigned seed) {
  std::mt19937 bits(seed);
  const auto uniform = [&] { return (float(bits() >> 9) + 0.5F) / float(1 << 23); };
  Values values(rows, columns);
  for (float& value : values.reshaped()) {
    value = std::sqrt(-2 * std::log(uniform()));
    value *= std::cos(2 * std::numbers::pi_v<float> * uniform());
  }
  return values;
}

}  // namespace selvage::detail::signal_denoising
