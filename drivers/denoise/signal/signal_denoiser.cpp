#include <selvage/detail/signal_denoiser.hpp>

#include <selvage/detail/quantile.hpp>
#include <selvage/partition.hpp>

#include "estimators.hpp"
#include "gaps.hpp"
#include "noise_levels.hpp"
#include "residuals.hpp"

namespace selvage::detail {
namespace signal_denoising {
namespace {

using RowOfDoubles = Eigen::Array<double, 1, Eigen::Dynamic>;

/// The root mean square of the deviations that are not zero, or one.
float typical_level(const Eigen::Ref<const Values>& deviations) {
  const float level = root_mean_square((deviations > 0).select(deviations, NAN));
  return level > 0 ? level : 1;
}

/// The change that removes the noise. `filler` is null if there are no gaps, and `filled` is its result.
Values change_for(const SignalGraph& graph, const Values& values, const Values& filled, const GapFiller* filler,
                  const SignalNoise& noise, bool series, const Ranks& ranks, const Job& job) {
  const Index rows = values.rows(), columns = values.cols();
  Column levels = Column::Constant(columns, typical_level(noise.deviations));
  for (Index c = 0; c < columns && !series; ++c) levels[c] = typical_level(noise.deviations.col(c));
  const Column sizes = noise.size_factors.size() > 0 ? noise.size_factors : Column::Ones(rows);
  const auto whiten = [&](const Values& all) -> Values {
    return (all.rowwise() / levels.transpose()).colwise() / sizes;
  };

  Values probe = probe_size * random_signs(rows, columns, 5) + 0 * values;
  probe *= noise.count_variances.size() > 0 ? noise.count_variances.sqrt().eval() : noise.deviations;
  if (filler != nullptr) probe = filler->fill(probe);
  Observed input{{whiten(filled), whiten(filled + probe)},
                 whiten(noise.deviations).square().max(1e-6F),
                 {},
                 noise.count_variances.size() > 0};
  // A value with no noise will not change, so it has next to no weight in the risk.
  input.weight = values.isFinite().select((noise.deviations > 0).select(input.variance.inverse(), 1e-20F), 0);

  const auto progress = [&](double done) { job.progress ? job.progress(done) : void(); };
  std::vector<Probed> estimates;
  // On a small graph, one step of a series says too little by itself.
  if (!series || rows >= 200) estimates.push_back(diffuse_columns(graph, input, ranks));
  progress(series ? 0.3 : 0.8);
  if (columns >= wide) {
    for (Probed& each : diffuse_components(graph, input, estimates.empty() ? input : estimates[0], ranks))
      estimates.push_back(std::move(each));
    estimates = {mix(input, estimates)};
  }
  if (series) {
    progress(0.5);
    const auto transposed = [](const Values& all) -> Values { return all.transpose(); };
    if (!estimates.empty()) estimates[0] = estimates[0].map(transposed);
    estimates = {denoise_series(graph, input.transposed(), std::move(estimates), ranks).map(transposed)};
  }
  return ((estimates[0].values - input.values).rowwise() * levels.transpose()).colwise() * sizes;
}

/// What was removed must be no larger than the noise: at each value, and over each column, or each node of a series.
/// Returns how many changes it made smaller.
Index check_change(const Values& values, const SignalNoise& noise, bool series, Values& change) {
  const Values unchecked = change;
  // Counts have long tails.
  const bool counts = noise.count_variances.size() > 0;
  const Values sizes = counts ? noise.count_variances.sqrt() : noise.deviations;
  if (!counts) change = values.isFinite().select(change.min(5 * sizes).max(-5 * sizes), change);
  const auto shorten = [](auto part, const Values& deviations, const Values& gaps) {
    const float removed = root_mean_square(part + gaps), expected = root_mean_square(deviations + gaps);
    const float allowed = expected * (1.1F + 3 / std::sqrt(float(gaps.isFinite().count())));
    if (removed > allowed) part *= allowed / removed;
  };
  for (Index k = 0; k < (series ? values.rows() : values.cols()); ++k) {
    series ? shorten(change.row(k), sizes.row(k), 0 * values.row(k))
           : shorten(change.col(k), sizes.col(k), 0 * values.col(k));
  }
  return (values.isFinite() && noise.deviations > 0 && change != unchecked).count();
}

/// Values that lie far beyond nearly all others, as a code for a gap does. They would spoil every mean.
Eigen::ArrayXX<bool> wild_values(const Signal& values) {
  Eigen::ArrayXX<bool> wild = Eigen::ArrayXX<bool>::Zero(values.rows(), values.cols());
  const Index width = values.rows() < fewest_for_noise && values.cols() >= wide ? values.cols() : 1;
  for (Index first = 0; first < values.cols(); first += width) {
    const Signal some = values.middleCols(first, width);
    std::vector<double> known;
    std::copy_if(some.data(), some.data() + some.size(), std::back_inserter(known),
                 [](double v) { return std::isfinite(v); });
    if (known.empty()) continue;
    const double low = quantile_of(std::span(known), 0.02), high = quantile_of(std::span(known), 0.98);
    const double reach = high > low ? 30 * (high - low) : HUGE_VAL;
    // Sparse counts have a long upper tail.
    const double top = quantile_of(std::span(known), 0.3) == low ? HUGE_VAL : high + reach;
    wild.middleCols(first, width) = some.isFinite() && (some < low - reach || some > top);
  }
  return wild;
}

DenoisedSignal denoise_tame_values(Laplacian laplacian, const Signal& values, const SignalDenoising& settings,
                                   const Ranks& ranks, const Job& job) {
  const Index rows = values.rows(), columns = values.cols();
  DenoisedSignal result{values, Signal::Zero(rows, columns)};
  if (!values.isFinite().any()) return result;
  // In this order, neighbours are close in memory.
  std::vector<int> order;
  ranks.together([&] {
    const Partition partition(laplacian, Ranks::solo(ranks.threads()));
    order.assign(partition.elements(0).begin(), partition.elements(0).end());
  });
  const SignalGraph graph(laplacian, order);
  laplacian = {};

  // Floats hold the values, less the least and over their span.
  RowOfDoubles least = values.isFinite().select(values, HUGE_VAL).colwise().minCoeff();
  RowOfDoubles greatest = values.isFinite().select(values, -HUGE_VAL).colwise().maxCoeff();
  const auto as_floats = [&](const RowOfDoubles& offsets, const RowOfDoubles& scales) -> Values {
    const Values all = ((values(order, Eigen::all).rowwise() - offsets).rowwise() / scales).cast<float>();
    return all.isFinite().select(all, NAN);
  };
  RowOfDoubles offsets = least.isFinite().select(least, 0), scales = (greatest > least).select(greatest - least, 0);
  columns < wide ? void(scales = (scales > 0).select(scales, 1))
                 : void(scales = scales.maxCoeff() > 0 ? scales.maxCoeff() : 1);
  Values y = as_floats(offsets, scales);
  result.series = columns > 2 && settings.series.value_or(is_series(y));
  if (result.series) {
    least = least.minCoeff();
    greatest = greatest.maxCoeff();
    y = as_floats(offsets = least, scales = greatest[0] > least[0] ? greatest[0] - least[0] : 1);
  }
  result.counts = !settings.noise && are_sparse_counts(graph, y, result.series);

  SignalNoise noise;
  if (settings.noise) {
    noise.deviations = (*settings.noise / scales).cast<float>().min(1e6F).replicate(rows, 1);
  } else {
    ranks.together([&] { noise = estimate_signal_noise(graph, y, result.series, result.counts, ranks.threads()); });
  }
  // Anything smaller is the rounding of floats.
  noise.deviations =
      (noise.deviations > 1e-6F * y.isFinite().select(y, 0).abs().colwise().maxCoeff().replicate(rows, 1))
          .select(noise.deviations, 0);
  result.unrelated = noise.unrelated;
  result.flattened = noise.flattened;
  result.deviations(order, Eigen::all) = noise.deviations.cast<double>().rowwise() * scales;
  std::vector<double> levels;
  for (const Index cell : spread_sample(values.size(), 1'000'003)) {
    if (result.deviations(cell) > 0 && std::isfinite(values(cell))) levels.push_back(result.deviations(cell));
  }
  result.noise =
      settings.noise.value_or(levels.empty() ? result.deviations.maxCoeff() : quantile_of(std::move(levels), 0.5));
  noise.deviations *= float(settings.strength);
  noise.count_variances *= float(settings.strength * settings.strength);
  const bool noisy = (noise.deviations > 0).any();

  std::optional<GapFiller> filler;
  if (y.hasNaN() && (noisy || settings.fill)) filler.emplace(graph, y, result.series, ranks);
  const Values filled = filler ? filler->fill(y) : y;
  Values change = Values::Zero(rows, columns);
  if (noisy) {
    change = change_for(graph, y, filled, filler ? &*filler : nullptr, noise, result.series, ranks, job);
    result.held_back = check_change(y, noise, result.series, change);
    change = (noise.deviations > 0).select(change, 0);
  }

  const Eigen::ArrayXX<bool> fills =
      settings.fill && filler ? can_be_filled(graph, y, result.series) : y.isFinite().eval();
  for (Index i = 0; i < rows; ++i) {
    for (Index c = 0; c < columns; ++c) {
      if (!fills(i, c)) continue;
      double& value = result.values(order[i], c);
      if (std::isnan(y(i, c))) value = offsets[c] + scales[c] * filled(i, c);
      value = std::clamp(value + scales[c] * change(i, c), least[c], greatest[c]);
    }
  }
  return result;
}

}  // namespace
}  // namespace signal_denoising

DenoisedSignal denoise_signal(Laplacian laplacian, const Signal& values, const SignalDenoising& settings,
                              const Ranks& ranks, const Job& job) {
  using namespace signal_denoising;
  const Eigen::ArrayXX<bool> wild = wild_values(values);
  if (!wild.any()) return denoise_tame_values(std::move(laplacian), values, settings, ranks, job);
  DenoisedSignal result = denoise_tame_values(std::move(laplacian), wild.select(NAN, values), settings, ranks, job);
  result.values = wild.select(values, result.values);
  result.wild = wild.count();
  return result;
}

}  // namespace selvage::detail
