#include "noise_levels.hpp"

#include <selvage/detail/quantile.hpp>
#include <selvage/detail/signal_denoiser.hpp>

#include "lane_diffusion.hpp"
#include "low_rank.hpp"
#include "residuals.hpp"

namespace selvage::detail::signal_denoising {
namespace {

using Deviation = float (*)(const Eigen::Ref<const Values>&);

/// Fewer residuals than this say too little.
constexpr Index fewest_residuals = 20;

/// With each column's mean taken away, and zero in the gaps.
Values centred_columns(const Values& values) {
  Values centred(values.rows(), values.cols());
  for (Index c = 0; c < values.cols(); ++c)
    centred.col(c) = values.col(c).isFinite().select(values.col(c) - known_mean(values.col(c)), 0);
  return centred;
}

/// NaN where the level is zero.
Values over_levels(const Values& values, const Column& levels) {
  return values.rowwise() / (levels > 0).select(levels, NAN).transpose();
}

/// The usual level, unless an estimate from `count` residuals clearly differs from it.
float own_or_usual(float own, float usual, double count) {
  if (count < 4) return usual;
  if (!(own > 0 && usual > 0)) return own;
  const double apart = std::log(double(own) / usual);
  const double trust = std::clamp(std::abs(apart) / (0.12 + 2.2 / std::sqrt(count)) - 1, 0.0, 1.0);
  return float(usual * std::exp(trust * apart));
}

/// The levels of columns of residuals, which are likely to be the same. A level that is somewhat higher than most is
/// more often detail than noise.
Column drawn_together(Column levels, const Values& rough) {
  std::vector<float> noisy;
  std::ranges::copy_if(levels, std::back_inserter(noisy), [](float level) { return level > 0; });
  if (noisy.empty()) return levels;
  const double error = 1.05 / std::sqrt(double(rough.isFinite().count()) / double(rough.cols()));
  const auto usual =
      float(std::min(quantile_of(noisy, 0.25) * std::exp(0.67 * error), quantile_of(noisy, 0.5) * (1 + error * error)));
  for (Index c = 0; c < rough.cols(); ++c)
    levels[c] = own_or_usual(levels[c], usual, double(rough.col(c).isFinite().count()));
  return levels;
}

Column column_levels(const Values& rough, Deviation deviation) {
  Column levels(rough.cols());
  for (Index c = 0; c < rough.cols(); ++c) levels[c] = deviation(rough.col(c));
  return deviation == root_mean_square ? levels : drawn_together(levels, rough);
}

/// Keeps the residuals from the calmer half of each series. Slow changes decide that, so the choice hardly biases them.
void keep_calm_periods(const Values& by_node, Values& rough) {
  constexpr Index period = 16;
  const Index periods = by_node.rows() / period;
  for (Index node = 0; node < by_node.cols() && periods >= 8; ++node) {
    const Column smooth = smoothed_in_time(by_node.col(node), 4);
    const Index steps = smooth.size() - 1;
    const Column changes = smooth.tail(steps) - smooth.head(steps);
    Column activity(periods);
    for (Index k = 0; k < periods; ++k) {
      const Index first = std::max<Index>(k * period - period / 2, 0);
      activity[k] = root_mean_square(changes.segment(first, std::min(2 * period, steps - first)));
    }
    const float median = quantile_of(activity, 0.5);
    for (Index k = 0; k < periods && median > 0; ++k) {
      // A sensor that is stuck says nothing of the noise.
      if (activity[k] > median || activity[k] == 0) rough.col(node).segment(k * period, period) = NAN;
    }
  }
}

/// The median size of the residuals near each node, as a deviation: from a local histogram, which a heat step pools.
Column local_levels(const SignalGraph& graph, const Column& rough, float usual, int threads) {
  constexpr int thresholds = lane_count - 2;
  const auto threshold = [&](int k) { return usual * 0.6745F * std::exp2(float(k - 7) * (k < 7 ? 1.0F : 0.8F)); };
  Values below(graph.size(), lane_count);
  for (int k = 0; k < thresholds; ++k) below.col(k) = (rough.abs() <= threshold(k)).cast<float>();
  below.col(thresholds) = rough.isFinite().cast<float>();
  // The mean of random signs shows how many residuals are pooled.
  below.col(thresholds + 1) = below.col(thresholds) * random_signs(graph.size(), 1, 4);
  below = pooled(graph, below, 40, threads);
  const Column known = below.col(thresholds).max(1e-6F);
  const double count = 1 / std::max(double((below.col(thresholds + 1) / known).square().mean()), 1e-3);

  Column levels(graph.size());
  for (Index i = 0; i < graph.size(); ++i) {
    int k = 0;
    while (k + 1 < thresholds && below(i, k) < known[i] / 2) ++k;
    if (k == 0) {
      levels[i] = 0;
      continue;
    }
    const float rise = std::max(below(i, k) - below(i, k - 1), 1e-6F);
    const float median =
        std::lerp(threshold(k - 1), threshold(k), std::min((known[i] / 2 - below(i, k - 1)) / rise, 1.0F));
    levels[i] = own_or_usual(median / 0.6745F, usual, std::max(count, 4.0) / 2);
  }
  return levels;
}

/// Whether the residuals are those of a smooth signal that is sampled unevenly: tiny beside it, and of very mixed
/// sizes.
bool is_sampling_error(const Column& values, const Column& rough, float level) {
  std::vector<float> sizes;
  for (const float residual : rough) {
    if (std::abs(residual) > 0) sizes.push_back(std::abs(residual));
  }
  if (sizes.empty() || level > 0.1F * root_mean_square(values - known_mean(values))) return false;
  // For Gaussian noise this is 4.4, and for Laplacian noise 5.6.
  const float ratio = quantile_of(std::span(sizes), 0.6) / quantile_of(std::span(sizes), 0.15);
  return ratio > 5.6 * (1 + 4 / std::sqrt(double(sizes.size())));
}

/// Whether no neighbour has the node's value, though one is known.
bool stands_alone(const SignalGraph& graph, const ColumnView& values, Index node) {
  bool known = false, equal = false;
  graph.for_neighbours(node, [&](int j, float /*weight*/) {
    known = known || !std::isnan(values[j] + values[node]);
    equal = equal || values[j] == values[node];
  });
  return known && !equal;
}

/// The noise in readings that are rounded so coarsely that most neighbours are equal. Nearly all the others then differ
/// by one step, and some readings stand alone. Zero for anything else.
float coarse_noise(const SignalGraph& graph, const Column& values, const Column& rough) {
  std::vector<float> steps;
  Index alone = 0;
  for (Index i = 0; i < graph.size(); ++i) {
    alone += stands_alone(graph, values, i) ? 1 : 0;
    graph.for_neighbours(
        i, [&](int j, float /*weight*/) { values[i] > values[j] ? steps.push_back(values[i] - values[j]) : void(); });
  }
  if (alone < std::max(graph.size() / 50, fewest_residuals)) return 0;
  const float step = quantile_of(std::span(steps), 0.8);
  return step < 1.01F * std::ranges::min(steps) ? root_mean_square((rough.abs() > 2 * step).select(NAN, rough)) : 0;
}

/// The noise at each node of a single column.
Column column_noise(const SignalGraph& graph, const Column& values, int threads) {
  Column rough = residuals(graph, values, threads);
  const auto none = Column::Zero(graph.size());
  if (values.isFinite().count() < fewest_for_noise || rough.isFinite().count() < fewest_residuals) return none;
  const float by_edges = edge_deviation(graph, values);
  float usual = robust_deviation(rough);
  if (usual == 0 || by_edges == 0) {
    if (const float level = coarse_noise(graph, values, rough); level > 0) return none + level;
    // Most of it is constant. A node that equals a neighbour then has no noise, though it may lie beside a step.
    for (Index i = 0; i < graph.size(); ++i)
      graph.for_neighbours(i, [&](int j, float /*weight*/) { rough[i] = values[i] == values[j] ? 0 : rough[i]; });
    if ((rough.abs() > 0).count() < std::max(graph.size() / 50, 2 * fewest_residuals)) return none;
    usual = robust_deviation((rough != 0).select(rough, NAN));
  }
  const Column levels = local_levels(graph, rough, usual, threads);
  const Column scaled = (levels > 0).select(rough / levels, NAN);
  const float size = robust_deviation(scaled);
  if (size == 0 || is_sampling_error(values, scaled, usual)) return none;
  const float white = size * white_share(graph, scaled / size);
  return levels * (by_edges > 0 ? std::min(white, by_edges / robust_deviation(rough)) : white);
}

/// The noise in each column of a wide table: what neither the graph nor the other columns predict.
Column table_noise(const SignalGraph& graph, const Values& values, Deviation deviation, int threads) {
  Values rough = residuals(graph, values, threads);
  const Column by_graph = column_levels(rough, deviation);
  Column levels = by_graph;
  for (int pass = 0; pass < 2; ++pass) {
    const Values white = centred_columns(over_levels(values, levels));
    const LeadingComponents leading(white);
    if (leading.axes.cols() == 0) break;
    const Column kept = 1 - leading.axes.rowwise().squaredNorm().array();
    const Values rest = leading.remainder(white) + 0 * values, rough_rest = residuals(graph, rest, threads);
    const float taken = std::sqrt(1 - float(leading.axes.cols()) / float(white.rows()));
    for (Index c = 0; c < values.cols(); ++c) {
      if (kept[c] < 0.5F) continue;
      const float left = std::min(deviation(rough_rest.col(c)), root_mean_square(rest.col(c)) / taken);
      levels[c] = std::min(levels[c] * left / std::sqrt(kept[c]), by_graph[c]);
    }
    if (deviation != root_mean_square) levels = drawn_together(levels, rough);
  }
  if (deviation == root_mean_square) return levels;
  for (Index c = 0; c < values.cols(); ++c) levels[c] = edge_deviation(graph, values.col(c)) == 0 ? 0 : levels[c];
  const Index sample = values.cols() / 2;
  if (is_sampling_error(values.col(sample), rough.col(sample), levels[sample])) return 0 * levels;
  return levels * white_share(graph, over_levels(rough, levels));
}

/// The noise at each node of a series: what neither time nor the graph predicts. It has a column for each node.
Column series_noise(const SignalGraph& graph, const Values& by_node, Deviation deviation, int threads) {
  const SignalGraph time = SignalGraph::path(by_node.rows());
  const Values rough = residuals(time, by_node, threads);
  if (deviation == root_mean_square) return column_levels(rough, deviation);
  Values calm = rough;
  keep_calm_periods(by_node, calm);
  const Column levels = column_levels(calm, deviation);
  const Values scaled = over_levels(rough, levels);
  const Values steps = scaled(spread_sample(scaled.rows(), 500'000 / scaled.cols() + wide), Eigen::all).transpose();
  const Values in_both = residuals(graph, steps, threads);
  const float size = robust_deviation(steps);
  float white = std::min(size * white_share(time, scaled / size), 1.0F);
  if (in_both.isFinite().count() >= fewest_residuals) white = std::min(white, robust_deviation(in_both));
  return size > 0 ? Column(levels * white) : Column(0 * levels);
}

/// Whether neighbours are no more alike than any two nodes.
bool ignores_graph(const SignalGraph& graph, const Column& centred) {
  double sum = 0, squares = 0;
  for (Index i = 0; i < graph.size(); ++i) {
    graph.for_neighbours(i, [&](int j, float weight) {
      const double product = double(weight) * centred[i] * centred[j];
      sum += product;
      squares += 2 * product * product;
    });
  }
  return sum < 2 * std::sqrt(squares);
}

/// By the test of Jarque and Bera, which a large sample fails only if it is far from normal.
bool looks_normal(const Column& standardised) {
  const double skew = known_mean(standardised.cube()), excess = known_mean(standardised.square().square()) - 3;
  return (skew * skew + excess * excess / 4) < 0.1 + 60 / double(standardised.isFinite().count());
}

}  // namespace

bool is_series(const Values& all) {
  std::vector<Index> measured;
  for (Index c = 0; c < all.cols(); ++c) {
    if (all.col(c).isFinite().any()) measured.push_back(c);
  }
  const Values values = all(spread_sample(all.rows(), 2'000'000 / all.cols() + wide), measured);
  if (values.cols() < wide) return false;
  // What the columns' means or a node's own mean explain says nothing of their order.
  Values centred = centred_columns(values);
  if (values.rows() < wide) centred = values;
  for (auto column : centred.colwise()) {
    if (values.rows() >= wide) column.matrix().normalize();
  }
  centred = centred_columns(centred.transpose()).transpose();
  const Index columns = values.cols();
  const auto alike = [&](Index lag) {
    return double((centred.leftCols(columns - lag) * centred.rightCols(columns - lag)).cast<double>().mean());
  };
  // With the nodes' means removed, two columns at random have a correlation of −1 / (columns − 1).
  const double excess = alike(1) / alike(0) + 1 / double(columns - 1);
  const Eigen::ArrayXd pairs =
      (centred.leftCols(columns - 1) * centred.rightCols(columns - 1)).colwise().mean().cast<double>();
  const double error = std::sqrt((pairs - pairs.mean()).square().mean() / double(columns - 2)) / alike(0);
  return excess > 0.02 && excess > 4 * error;
}

bool are_sparse_counts(const SignalGraph& graph, const Values& values, bool series) {
  const Index zeros = (values == 0).count(), others = (values > 0).count();
  if ((values < 0).any() || 7 * zeros < 3 * others || others < fewest_residuals) return false;
  const Values sample = values(Eigen::all, spread_sample(values.cols(), 500'000 / values.rows() + 1));
  // A thin line is rough too, but its nodes have neighbours like themselves.
  Index alone = 0;
  for (Index cell = 0; cell < sample.size() && !series; ++cell)
    alone += sample(cell) > 0 && stands_alone(graph, sample.col(cell / sample.rows()), cell % sample.rows()) ? 1 : 0;
  if (!series && alone <= (sample > 0).count() / 200) return false;
  if (series) {
    const Values rough = residuals(SignalGraph::path(values.cols()), values.transpose());
    return root_mean_square(rough) > 0.5F * root_mean_square(centred_columns(values.transpose()) + 0 * rough);
  }
  // The columns may differ greatly in size, so most of them decide.
  const Values rough = residuals(graph, sample), centred = centred_columns(sample) + 0 * sample;
  Index scattered = 0;
  for (Index c = 0; c < sample.cols(); ++c)
    scattered += root_mean_square(rough.col(c)) >= 0.5F * root_mean_square(centred.col(c)) ? 1 : 0;
  return 2 * scattered > sample.cols();
}

SignalNoise estimate_signal_noise(const SignalGraph& graph, const Values& values, bool series, bool counts,
                                  int threads) {
  const Index rows = values.rows(), columns = values.cols();
  const Deviation deviation = counts ? root_mean_square : robust_deviation;
  const auto over_means = [](const Values& all) {
    Values shares = all;
    for (auto column : shares.colwise()) column /= std::max(known_mean(column), 1e-30F);
    return shares;
  };
  SignalNoise noise{Values::Zero(rows, columns)};
  if (values.isFinite().count() < fewest_for_noise) return noise;
  if (series) {
    noise.deviations = series_noise(graph, values.transpose(), deviation, threads).replicate(1, columns);
    if (counts) noise.count_variances = noise.deviations.square() * over_means(values.transpose()).transpose();
    return noise;
  }
  if (counts) {
    // In a wide table, a node's total shows how large its counts are.
    const Values shares = over_means(values);
    Column gains = Column::Ones(rows);
    for (Index i = 0; i < rows && columns >= 4 * wide; ++i)
      gains[i] = std::sqrt(std::max(known_mean(shares.row(i).transpose().min(20)), 0.05F));
    gains /= root_mean_square(gains);
    const Column levels = columns >= wide ? table_noise(graph, values.colwise() / gains, deviation, threads)
                                          : column_levels(residuals(graph, values, threads), deviation);
    noise.size_factors = gains.square();
    noise.deviations = gains.matrix() * levels.matrix().transpose();
    noise.count_variances = shares.rowwise() * levels.square().transpose();
    return noise;
  }
  if (columns >= wide) noise.deviations = table_noise(graph, values, deviation, threads).transpose().replicate(rows, 1);
  for (Index c = 0; c < columns && columns < wide; ++c)
    noise.deviations.col(c) = column_noise(graph, values.col(c), threads);
  for (Index c = 0; c < columns; ++c) {
    const Column centred = values.col(c) - known_mean(values.col(c));
    const float level = noise.deviations.col(c).mean();
    if (!(level > 0) || (columns >= wide && (rows < 200 || level < 0.9F * root_mean_square(centred)))) continue;
    if (!ignores_graph(graph, centred.isFinite().select(centred, 0))) continue;
    if (looks_normal(centred / root_mean_square(centred))) {
      // In a wide table, some columns are expected to hold nothing else.
      noise.flattened += columns < wide ? 1 : 0;
    } else {
      ++noise.unrelated;
      noise.deviations.col(c) = 0;
    }
  }
  return noise;
}

}  // namespace selvage::detail::signal_denoising
