#include "residuals.hpp"

#include <numbers>

#include <selvage/detail/quantile.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail::signal_denoising {
namespace {

/// The residuals of a Gaussian field whose precision is the Laplacian: a random walk, on a path.
Values random_walk_residuals(const SignalGraph& graph, Index columns) {
  const Values steps = random_normal(std::ssize(graph.weights), columns, 2);
  Values sums = Values::Zero(graph.size(), columns);
  Column squares = Column::Zero(graph.size()), degrees = squares;
  for (Index i = 0; i < graph.size(); ++i) {
    for (Index k = graph.starts[i]; k < graph.starts[i + 1]; ++k) {
      sums.row(i) += std::sqrt(graph.weights[k]) * steps.row(k);
      sums.row(graph.neighbours[k]) -= std::sqrt(graph.weights[k]) * steps.row(k);
      degrees[i] += graph.weights[k];
      squares[i] += graph.weights[k] * graph.weights[k];
    }
  }
  return sums.colwise() / (degrees.square() + squares).sqrt();
}

}  // namespace

Values residuals(const SignalGraph& graph, const Values& values, int threads) {
  Values result(values.rows(), values.cols());
  for_each_index(values.size(), threads, [&](Index cell) {
    const Index i = cell % values.rows(), c = cell / values.rows();
    float sum = 0, degree = 0, squares = 0;
    graph.for_neighbours(i, [&](int j, float weight) {
      if (std::isnan(values(j, c))) return;
      sum += weight * (values(i, c) - values(j, c));
      degree += weight;
      squares += weight * weight;
    });
    result(i, c) = degree > 0 ? sum / std::sqrt(degree * degree + squares) : NAN;
  });
  return result;
}

// From the median, and then by sigma clipping, which has less variance.
float robust_deviation(const Eigen::Ref<const Values>& values) {
  constexpr float median_of_normal = 0.6745F, clip = 2.8F, clipped_deviation = 0.9775F;
  std::vector<float> sizes;
  for (const auto& column : values.colwise()) {
    for (const float value : column) {
      if (!std::isnan(value)) sizes.push_back(std::abs(value));
    }
  }
  if (sizes.empty()) return 0;
  float deviation = quantile_of(std::span(sizes), 0.5) / median_of_normal;
  const auto all = Column::Map(sizes.data(), std::ssize(sizes));
  for (int pass = 0; pass < 2 && deviation > 0; ++pass) {
    const auto kept = all <= clip * deviation;
    deviation =
        float(std::sqrt(kept.select(all, 0).cast<double>().square().sum() / double(kept.count()))) / clipped_deviation;
  }
  return deviation;
}

float edge_deviation(const SignalGraph& graph, const ColumnView& values) {
  std::vector<float> differences;
  for (const Index i : spread_sample(graph.size(), 50'000)) {
    graph.for_neighbours(i, [&](int j, float /*weight*/) {
      if (j < i) differences.push_back(values[i] - values[j]);
    });
  }
  return robust_deviation(Column::Map(differences.data(), std::ssize(differences))) / std::numbers::sqrt2_v<float>;
}

// Taking residuals again leaves higher frequencies. The share of the variance that survives is compared with that of
// simulated white noise and of a simulated random walk, and the data are taken for a sum of the two. Where they are
// smoother than the walk, the noise may still show at yet higher frequencies.
float white_share(const SignalGraph& graph, const Values& scaled_residuals) {
  Values data = scaled_residuals(Eigen::all, spread_sample(scaled_residuals.cols(), 200'000 / graph.size() + 1));
  const auto known = double(data.isFinite().count());
  const Index copies = 50'000 / data.size() + 1;
  const Values gaps = (data * 0).replicate(1, copies);
  Values white = residuals(graph, random_normal(gaps.rows(), gaps.cols(), 3) + gaps);
  Values walk = random_walk_residuals(graph, gaps.cols()) + gaps;
  const auto variance = [](const Values& values) { return std::pow(double(robust_deviation(values)), 2); };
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

}  // namespace selvage::detail::signal_denoising
