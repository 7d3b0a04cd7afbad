#include "noise_levels.hpp"

#include <selvage/detail/quantile.hpp>
#include <selvage/detail/signal_denoiser.hpp>

#include "lane_diffusion.hpp"
#include "low_rank.hpp"
#include "residuals.hpp"

namespace selvage::detail::signal_denoising {
namespace {

using Deviation = float (*)(const ValuesView&, MPI_Comm);

/// The ranks among which a table's rows are divided, or else its columns.
struct Division {
  MPI_Comm rows = MPI_COMM_NULL, columns = MPI_COMM_NULL;
};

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
Column drawn_together(Column levels, const Values& rough, Division division) {
  std::vector<float> noisy;
  std::ranges::copy_if(levels, std::back_inserter(noisy), [](float level) { return level > 0; });
  if (total(std::ssize(noisy), division.columns) == 0) return levels;
  const Eigen::ArrayXd counts = summed(rough.isFinite().cast<double>().colwise().sum(), division.rows).transpose();
  const double error = 1.05 / std::sqrt(reduced(counts.sum(), MPI_SUM, division.columns) /
                                        double(total(rough.cols(), division.columns)));
  const float quartile = exact_quantile(noisy, 0.25, division.columns),
              median = exact_quantile(noisy, 0.5, division.columns);
  const auto usual = float(std::min(quartile * std::exp(0.67 * error), median * (1 + error * error)));
  for (Index c = 0; c < rough.cols(); ++c) levels[c] = own_or_usual(levels[c], usual, counts[c]);
  return levels;
}

Column column_levels(const Values& rough, Deviation deviation, Division division) {
  Column levels(rough.cols());
  for (Index c = 0; c < rough.cols(); ++c) levels[c] = deviation(rough.col(c), division.rows);
  return deviation == root_mean_square ? levels : drawn_together(levels, rough, division);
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
      activity[k] = root_mean_square(changes.segment(first, std::min(2 * period, steps - first)), MPI_COMM_NULL);
    }
    const float median = quantile_of(activity, 0.5);
    for (Index k = 0; k < periods && median > 0; ++k) {
      // A sensor that is stuck says nothing of the noise.
      if (activity[k] > median || activity[k] == 0) rough.col(node).segment(k * period, period) = NAN;
    }
  }
}

/// The median size of the residuals near each node, as a deviation: from a local histogram, which a heat step pools.
Column local_levels(const SignalGraph& graph, const Column& rough, float usual) {
  constexpr int thresholds = lane_count - 2;
  const auto threshold = [&](int k) { return usual * 0.6745F * std::exp2(float(k - 7) * (k < 7 ? 1.0F : 0.8F)); };
  Values below(graph.size(), lane_count);
  for (int k = 0; k < thresholds; ++k) below.col(k) = (rough.abs() <= threshold(k)).cast<float>();
  below.col(thresholds) = rough.isFinite().cast<float>();
  // The mean of random signs shows how many residuals are pooled.
  below.col(thresholds + 1) = below.col(thresholds) * random_signs(graph, 1, 4);
  below = pooled(graph, std::move(below), 40);
  const Column known = below.col(thresholds).max(1e-6F);
  const double count = 1 / std::max(double(known_mean((below.col(thresholds + 1) / known).square(), graph.comm)), 1e-3);

  Column levels(graph.size());
  for_each_index(graph.size(), graph.threads, [&](Index i) {
    int k = 0;
    while (k + 1 < thresholds && below(i, k) < known[i] / 2) ++k;
    if (k == 0) {
      levels[i] = 0;
      return;
    }
    const float rise = std::max(below(i, k) - below(i, k - 1), 1e-6F);
    const float median =
        std::lerp(threshold(k - 1), threshold(k), std::min((known[i] / 2 - below(i, k - 1)) / rise, 1.0F));
    levels[i] = own_or_usual(median / 0.6745F, usual, std::max(count, 4.0) / 2);
  });
  return levels;
}

/// Whether the residuals are those of a smooth signal that is sampled unevenly: tiny beside it, and of very mixed
/// sizes.
bool is_sampling_error(const Column& values, const Column& rough, float level, MPI_Comm comm) {
  std::vector<float> sizes;
  for (const float residual : rough) {
    if (std::abs(residual) > 0) sizes.push_back(std::abs(residual));
  }
  const Index count = total(std::ssize(sizes), comm);
  if (count == 0 || level > 0.1F * root_mean_square(values - known_mean(values, comm), comm)) return false;
  // For Gaussian noise this is 4.4, and for Laplacian noise 5.6.
  const float high = exact_quantile(sizes, 0.6, comm), ratio = high / exact_quantile(sizes, 0.15, comm);
  return ratio > 5.6 * (1 + 4 / std::sqrt(double(count)));
}

/// The noise in readings that are rounded so coarsely that most neighbours are equal. Nearly all the others then differ
/// by one step, and some readings stand alone. Zero for anything else.
float coarse_noise(const SignalGraph& graph, const Ghosted& values, const Column& rough) {
  std::vector<float> steps;
  Index alone = 0;
  for (Index i = 0; i < graph.size(); ++i) {
    alone += stands_alone(graph, values, i) ? 1 : 0;
    graph.for_neighbours(
        i, [&](int j, float /*weight*/) { values(i) > values(j) ? steps.push_back(values(i) - values(j)) : void(); });
  }
  if (total(alone, graph.comm) < std::max(graph.nodes / 50, fewest_residuals)) return 0;
  const float step = exact_quantile(steps, 0.8, graph.comm);
  if (step >= 1.01F * exact_quantile(steps, 0, graph.comm)) return 0;
  return root_mean_square((rough.abs() > 2 * step).select(NAN, rough), graph.comm);
}

/// The noise at each node of a single column.
Column column_noise(const SignalGraph& graph, const Column& values) {
  const auto count = [&](const auto& holds) { return total(holds.count(), graph.comm); };
  Column rough = residuals(graph, values);
  const auto none = Column::Zero(graph.size());
  if (count(values.isFinite()) < fewest_for_noise || count(rough.isFinite()) < fewest_residuals) return none;
  const float by_edges = edge_deviation(graph, values);
  float overall = robust_deviation(rough, graph.comm), usual = overall;
  if (usual == 0 || by_edges == 0) {
    const Ghosted all(graph, values);
    if (const float level = coarse_noise(graph, all, rough); level > 0) return none + level;
    // Most of it is constant. A node that equals a neighbour then has no noise, though it may lie beside a step.
    for (Index i = 0; i < graph.size(); ++i)
      graph.for_neighbours(i, [&](int j, float /*weight*/) { rough[i] = values[i] == all(j) ? 0 : rough[i]; });
    if (count(rough.abs() > 0) < std::max(graph.nodes / 50, 2 * fewest_residuals)) return none;
    usual = robust_deviation((rough != 0).select(rough, NAN), graph.comm);
    overall = robust_deviation(rough, graph.comm);
  }
  const Column levels = local_levels(graph, rough, usual);
  const Column scaled = (levels > 0).select(rough / levels, NAN);
  const float size = robust_deviation(scaled, graph.comm);
  if (size == 0 || is_sampling_error(values, scaled, usual, graph.comm)) return none;
  const float white = size * white_share(graph, scaled / size);
  return levels * (by_edges > 0 ? std::min(white, by_edges / overall) : white);
}

/// The noise in each column of a wide table: what neither the graph nor the other columns predict.
Column table_noise(const SignalGraph& graph, const Values& values, Deviation deviation) {
  Values rough = residuals(graph, values);
  const Column by_graph = column_levels(rough, deviation, {.rows = graph.comm});
  Column levels = by_graph;
  for (int pass = 0; pass < 2; ++pass) {
    const Values white = centred_columns(over_levels(values, levels), graph.comm);
    const LeadingComponents leading(graph, white);
    if (leading.axes.cols() == 0) break;
    const Column kept = 1 - leading.axes.rowwise().squaredNorm().array();
    const Values rest = leading.remainder(white, graph.threads) + 0 * values, rough_rest = residuals(graph, rest);
    const float taken = std::sqrt(1 - float(leading.axes.cols()) / float(graph.nodes));
    for_each_task(graph, values.cols(), [&](Index c, int /*threads*/) {
      if (kept[c] < 0.5F) return;
      const float by_rest = deviation(rough_rest.col(c), graph.comm);
      const float left = std::min(by_rest, root_mean_square(rest.col(c), graph.comm) / taken);
      levels[c] = std::min(levels[c] * left / std::sqrt(kept[c]), by_graph[c]);
    });
    if (deviation != root_mean_square) levels = drawn_together(levels, rough, {.rows = graph.comm});
  }
  if (deviation == root_mean_square) return levels;
  for_each_task(graph, values.cols(), [&](Index c, int /*threads*/) {
    if (edge_deviation(graph, values.col(c)) == 0) levels[c] = 0;
  });
  const Index sample = values.cols() / 2;
  if (is_sampling_error(values.col(sample), rough.col(sample), levels[sample], graph.comm)) return 0 * levels;
  return levels * white_share(graph, over_levels(rough, levels));
}

/// The noise at each node of a series: what neither time nor the graph predicts. It has a column for each node.
Column series_noise(const SignalGraph& graph, const Values& by_node, Deviation deviation) {
  const SignalGraph time = SignalGraph::path(by_node.rows(), graph.threads);
  const Values rough = residuals(time, by_node);
  if (deviation == root_mean_square) return column_levels(rough, deviation, {.columns = graph.comm});
  Values calm = rough;
  keep_calm_periods(by_node, calm);
  const Column levels = column_levels(calm, deviation, {.columns = graph.comm});
  const Values scaled = over_levels(rough, levels);
  const Values steps = scaled(spread_sample(scaled.rows(), 500'000 / graph.nodes + wide_table), Eigen::all).transpose();
  const Values in_both = residuals(graph, steps);
  const Values some = graph.gathered_sample(scaled.transpose(), enough_for_whiteness / time.nodes + 1).transpose();
  const float size = robust_deviation(steps, graph.comm);
  float white = std::min(size * white_share(time, some / size), 1.0F);
  if (total(in_both.isFinite().count(), graph.comm) >= fewest_residuals)
    white = std::min(white, robust_deviation(in_both, graph.comm));
  return size > 0 ? Column(levels * white) : Column(0 * levels);
}

/// Whether neighbours are no more alike than any two nodes.
bool ignores_graph(const SignalGraph& graph, const Column& centred) {
  const Ghosted all(graph, centred);
  const auto add_rows = [&](Index begin, Index end, Eigen::Array2d& sums) {
    for (Index i = begin; i < end; ++i) {
      graph.for_neighbours(i, [&](int j, float weight) {
        const double product = double(weight) * centred[i] * all(j);
        sums += Eigen::Array2d(product, 2 * product * product);
      });
    }
  };
  const auto sums = sum_over_rows<Eigen::Array2d>(graph.size(), graph.threads, graph.comm, {0, 0}, add_rows);
  return sums[0] < 2 * std::sqrt(sums[1]);
}

/// By the test of Jarque and Bera, which a large sample fails only if it is far from normal.
bool looks_normal(const Column& standardised, MPI_Comm comm) {
  const double skew = known_mean(standardised.cube(), comm),
               excess = known_mean(standardised.square().square(), comm) - 3;
  return (skew * skew + excess * excess / 4) < 0.1 + 60 / double(total(standardised.isFinite().count(), comm));
}

}  // namespace

SignalNoise estimate_signal_noise(const SignalGraph& graph, const Values& values, bool series, bool counts) {
  const Index rows = values.rows(), columns = values.cols();
  const Deviation deviation = counts ? root_mean_square : robust_deviation;
  const auto over_means = [](const Values& all, MPI_Comm comm) -> Values {
    const Column means = known_means(all, comm).max(1e-30F);
    return all.rowwise() / means.transpose();
  };
  SignalNoise noise{Values::Zero(rows, columns)};
  if (total(values.isFinite().count(), graph.comm) < fewest_for_noise) return noise;
  if (series) {
    noise.deviations = series_noise(graph, values.transpose(), deviation).replicate(1, columns);
    if (counts)
      noise.count_variances = noise.deviations.square() * over_means(values.transpose(), MPI_COMM_NULL).transpose();
    return noise;
  }
  if (counts) {
    // In a wide table, a node's total shows how large its counts are.
    const Values shares = over_means(values, graph.comm);
    Column gains = Column::Ones(rows);
    for (Index i = 0; i < rows && columns >= 4 * wide_table; ++i)
      gains[i] = std::sqrt(std::max(known_mean(shares.row(i).transpose().min(20), MPI_COMM_NULL), 0.05F));
    gains /= root_mean_square(gains, graph.comm);
    const Column levels = columns >= wide_table
                              ? table_noise(graph, values.colwise() / gains, deviation)
                              : column_levels(residuals(graph, values), deviation, {.rows = graph.comm});
    noise.size_factors = gains.square();
    noise.deviations = gains.matrix() * levels.matrix().transpose();
    noise.count_variances = shares.rowwise() * levels.square().transpose();
    return noise;
  }
  if (columns >= wide_table) noise.deviations = table_noise(graph, values, deviation).transpose().replicate(rows, 1);
  for (Index c = 0; c < columns && columns < wide_table; ++c)
    noise.deviations.col(c) = column_noise(graph, values.col(c));
  for (Index c = 0; c < columns; ++c) {
    const Column centred = values.col(c) - known_mean(values.col(c), graph.comm);
    const float level = known_mean(noise.deviations.col(c), graph.comm), spread = root_mean_square(centred, graph.comm);
    if (!(level > 0) || (columns >= wide_table && (graph.nodes < 200 || level < 0.9F * spread))) continue;
    if (!ignores_graph(graph, centred.isFinite().select(centred, 0))) continue;
    if (looks_normal(centred / spread, graph.comm)) {
      // In a wide table, some columns are expected to hold nothing else.
      noise.flattened += columns < wide_table ? 1 : 0;
    } else {
      ++noise.unrelated;
      noise.deviations.col(c) = 0;
    }
  }
  return noise;
}

}  // namespace selvage::detail::signal_denoising
