#include "residuals.hpp"

#include <numbers>

namespace selvage::detail::signal_denoising {
namespace {

/// The residuals of a Gaussian field whose precision is the Laplacian: a random walk, on a path.
Values random_walk_residuals(const SignalGraph& graph, Index columns) {
  Values result(graph.size(), columns);
  for_each_index(result.size(), graph.threads, [&](Index cell) {
    const Index i = cell % graph.size(), c = cell / graph.size(), own = graph.numbers[i];
    float sum = 0, degree = 0, squares = 0;
    graph.for_neighbours(i, [&](int j, float weight) {
      const Index other = graph.numbers[j];
      const float step = normal_from(random_bits(std::min(own, other), c << 32 | std::max(own, other), 2));
      sum += std::copysign(std::sqrt(weight), float(own - other)) * step;
      degree += weight;
      squares += weight * weight;
    });
    result(cell) = sum / std::sqrt(degree * degree + squares);
  });
  return result;
}

}  // namespace

Values residuals(const SignalGraph& graph, const Values& values) {
  const Ghosted all(graph, values);
  Values result(values.rows(), values.cols());
  for_each_index(values.size(), graph.threads, [&](Index cell) {
    const Index i = cell % values.rows(), c = cell / values.rows();
    float sum = 0, degree = 0, squares = 0;
    all.for_neighbours(i, c, [&](float other, float weight) {
      if (std::isnan(other)) return;
      sum += weight * (values(cell) - other);
      degree += weight;
      squares += weight * weight;
    });
    result(cell) = degree > 0 ? sum / std::sqrt(degree * degree + squares) : NAN;
  });
  return result;
}

float edge_deviation(const SignalGraph& graph, const ColumnView& values) {
  const Ghosted all(graph, values);
  std::vector<float> differences;
  for (Index i = 0; i < graph.size(); ++i) {
    if (graph.nodes > 50'000 && !graph.is_sampled(i, 50'000)) continue;
    graph.for_neighbours(i, [&](int j, float /*weight*/) {
      if (graph.numbers[j] < graph.numbers[i]) differences.push_back(values[i] - all(j));
    });
  }
  return robust_deviation(Column::Map(differences.data(), std::ssize(differences)), graph.comm) /
         std::numbers::sqrt2_v<float>;
}

// Taking residuals again leaves higher frequencies. The share of the variance that survives is compared with that of
// simulated white noise and of a simulated random walk, and the data are taken for a sum of the two. Where they are
// smoother than the walk, the noise may still show at yet higher frequencies.
float white_share(const SignalGraph& graph, const Values& scaled_residuals) {
  Values data =
      scaled_residuals(Eigen::all, spread_sample(scaled_residuals.cols(), enough_for_whiteness / graph.nodes + 1));
  const auto known = double(total(data.isFinite().count(), graph.comm));
  const Index copies = 50'000 / (graph.nodes * data.cols()) + 1;
  const Values gaps = (data * 0).replicate(1, copies);
  Values white = residuals(graph, random_normal(graph, gaps.cols(), 3) + gaps);
  Values walk = random_walk_residuals(graph, gaps.cols()) + gaps;
  const auto variance = [&](const Values& values) { return std::pow(double(robust_deviation(values, graph.comm)), 2); };
  const auto surviving = [&](Values& values) {
    const double before = variance(values);
    values = residuals(graph, values);
    return variance(values) / before;
  };
  const double doubt = 2.5 / std::sqrt(known) + 0.01;
  // Too few values cannot tell the two apart, and then only a part is taken for noise.
  constexpr double path_gap = 1.0 / 7;
  const double certainty = std::clamp(std::pow(path_gap / doubt, 2), 0.35, 1.0);
  double left = 1, share = 0;
  bool smoother_than_walk = false;
  for (int order = 0; order < 3 && share < left; ++order) {
    const double of_white = surviving(white), of_walk = surviving(walk) / of_white;
    const double of_data = surviving(data) / of_white;
    if (!std::isfinite(of_walk + of_data)) return order == 0 ? 0.6F : float(std::sqrt(share * certainty));
    // In many dimensions the two differ little, and they are then taken to differ as on a path.
    const double gap = order == 0 ? std::max(1 - of_walk, path_gap) : 1 - of_walk;
    const double whitest = 1 - doubt,
                 roughest = std::min(1 - gap + doubt / 2, whitest - doubt * std::max(doubt / path_gap, 0.5));
    if (order == 0 || smoother_than_walk || of_data > of_walk + doubt / (1 + order))
      share = std::max(share, left * std::clamp((of_data - roughest) / (whitest - roughest), 0.0, 1.0));
    smoother_than_walk = of_data < of_walk - 0.7 * doubt;
    left *= std::min(of_data, 1.0);
  }
  return float(std::sqrt(share * certainty));
}

Values centred_columns(const Values& values, MPI_Comm comm) {
  const Column means = known_means(values, comm);
  return values.isFinite().select(values.rowwise() - means.transpose(), 0);
}

bool stands_alone(const SignalGraph& graph, const Ghosted& values, Index node, Index c) {
  bool known = false, equal = false;
  graph.for_neighbours(node, [&](int j, float /*weight*/) {
    known = known || !std::isnan(values(j, c) + values(node, c));
    equal = equal || values(j, c) == values(node, c);
  });
  return known && !equal;
}

}  // namespace selvage::detail::signal_denoising
