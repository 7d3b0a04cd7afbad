#include <selvage/detail/signal_denoiser.hpp>

#include <selvage/detail/memory.hpp>

#include "estimators.hpp"
#include "gaps.hpp"
#include "noise_levels.hpp"
#include "residuals.hpp"
#include "signal_kinds.hpp"

namespace selvage::detail {
namespace signal_denoising {
namespace {

using RowOfDoubles = Eigen::Array<double, 1, Eigen::Dynamic>;

/// The root mean square of the deviations that are not zero, or one.
float typical_level(const ValuesView& deviations, MPI_Comm comm) {
  const float level = root_mean_square((deviations > 0).select(deviations, NAN), comm);
  return level > 0 ? level : 1;
}

/// The change that removes the noise. `filler` is null if there are no gaps, and `filled` is its result.
Values change_for(const SignalGraph& graph, const Values& values, const Values& filled, const GapFiller* filler,
                  const SignalNoise& noise, bool series, const Job& job) {
  const Index rows = values.rows(), columns = values.cols();
  Column levels = Column::Constant(columns, typical_level(noise.deviations, graph.comm));
  for (Index c = 0; c < columns && !series; ++c) levels[c] = typical_level(noise.deviations.col(c), graph.comm);
  const Column sizes = noise.size_factors.size() > 0 ? noise.size_factors : Column::Ones(rows);
  const auto whiten = [&](const Values& all) -> Values {
    return (all.rowwise() / levels.transpose()).colwise() / sizes;
  };

  Values probe = probe_size * random_signs(graph, columns, 5) + 0 * values;
  probe *= noise.of_counts() ? Values(roots(noise.count_variances)) : noise.deviations;
  if (filler != nullptr) probe = filler->fill(probe);
  Observed input{
      {whiten(filled), whiten(filled + probe)}, whiten(noise.deviations).square().max(1e-6F), {}, noise.of_counts()};
  probe = Values();
  // A value with no noise will not change, so it has next to no weight in the risk.
  input.weight = values.isFinite().select((noise.deviations > 0).select(input.variance.inverse(), 1e-20F), 0);

  const auto progress = [&](double done) { job.progress ? job.progress(done) : void(); };
  std::vector<Probed> estimates;
  // On a small graph, one step of a series says too little by itself.
  if (!series || graph.nodes >= 200)
    estimates.push_back(diffuse_columns(graph, input, columns, series || columns >= wide_table));
  progress(series ? 0.3 : 0.8);
  if (columns >= wide_table) {
    for (Probed& each : diffuse_components(graph, input, estimates.empty() ? input : estimates[0]))
      estimates.push_back(std::move(each));
    estimates = {mix(graph, input, estimates, false)};
  }
  if (series) {
    progress(0.5);
    const auto transposed = [](const Values& all) -> Values { return all.transpose(); };
    if (!estimates.empty()) estimates[0] = estimates[0].map(transposed);
    estimates = {denoise_series(graph, input.transposed(), std::move(estimates)).map(transposed)};
  }
  return ((estimates[0].values - input.values).rowwise() * levels.transpose()).colwise() * sizes;
}

/// What was removed must be no larger than the noise: at each value, and over each column, or each node of a series.
/// Returns how many changes it made smaller.
Index check_change(const Values& values, const SignalNoise& noise, bool series, MPI_Comm comm, Values& change) {
  const Values unchecked = change;
  // Counts have long tails.
  const bool counts = noise.of_counts();
  const Values sizes = counts ? Values(roots(noise.count_variances)) : noise.deviations;
  if (!counts) change = values.isFinite().select(change.min(5 * sizes).max(-5 * sizes), change);
  const auto shorten = [](auto part, const Values& deviations, const Values& gaps, MPI_Comm among) {
    const float removed = root_mean_square(part + gaps, among), expected = root_mean_square(deviations + gaps, among);
    const float allowed = expected * (1.1F + 3 / std::sqrt(float(total(gaps.isFinite().count(), among))));
    if (removed > allowed) part *= allowed / removed;
  };
  for (Index k = 0; k < (series ? values.rows() : values.cols()); ++k) {
    series ? shorten(change.row(k), sizes.row(k), 0 * values.row(k), MPI_COMM_NULL)
           : shorten(change.col(k), sizes.col(k), 0 * values.col(k), comm);
  }
  return total((values.isFinite() && noise.deviations > 0 && change != unchecked).count(), comm);
}

/// Values that lie far beyond nearly all others, as a code for a gap does. They would spoil every mean.
Eigen::ArrayXX<bool> wild_values(const Signal& values, Index nodes, MPI_Comm comm) {
  Eigen::ArrayXX<bool> wild = Eigen::ArrayXX<bool>::Zero(values.rows(), values.cols());
  const Index width = nodes < fewest_for_noise && values.cols() >= wide_table ? values.cols() : 1;
  for (Index first = 0; first < values.cols(); first += width) {
    const Signal some = values.middleCols(first, width);
    std::vector<double> known;
    std::copy_if(some.data(), some.data() + some.size(), std::back_inserter(known),
                 [](double v) { return std::isfinite(v); });
    const double low = exact_quantile(known, 0.02, comm), high = exact_quantile(known, 0.98, comm);
    const double reach = high > low ? 30 * (high - low) : HUGE_VAL;
    // Sparse counts have a long upper tail.
    const double top = exact_quantile(known, 0.3, comm) == low ? HUGE_VAL : high + reach;
    wild.middleCols(first, width) = some.isFinite() && (some < low - reach || some > top);
  }
  return wild;
}

/// The median of the deviations that are not zero, or else the greatest, where the values are known.
double median_noise(const SignalGraph& graph, const Values& values, const Values& deviations,
                    const RowOfDoubles& scales) {
  std::vector<double> levels;
  double greatest = 0;
  for (Index i = 0; i < values.rows(); ++i) {
    const bool sampled = graph.is_sampled(i, 1'000'000 / values.cols() + 1);
    for (Index c = 0; c < values.cols(); ++c) {
      const double level = deviations(i, c) * scales[c];
      greatest = std::max(greatest, level);
      if (sampled && level > 0 && !std::isnan(values(i, c))) levels.push_back(level);
    }
  }
  const double median = exact_quantile(levels, 0.5, graph.comm);
  return median > 0 ? median : reduced(greatest, MPI_MAX, graph.comm);
}

/// The greatest finite value in each column, or minus infinity.
template <class Table>
RowOfDoubles column_maxima(const Table& values, MPI_Comm comm) {
  RowOfDoubles maxima = RowOfDoubles::Constant(values.cols(), -HUGE_VAL);
  if (values.rows() > 0) maxima = values.isFinite().select(values, -HUGE_VAL).colwise().maxCoeff();
  reduce({maxima.data(), std::size_t(maxima.size())}, MPI_MAX, comm);
  return maxima;
}

DenoisedSignal denoise_tame_values(AdjacencyLists lists, const Signal& values, const SignalDenoising& settings,
                                   const Ranks& ranks, const Job& job) {
  const Index columns = values.cols();
  if (total(values.isFinite().count(), ranks.all()) == 0) return {values, Signal::Zero(values.rows(), columns)};
  const SignalGraph graph(std::move(lists), ranks);
  release_heap_holes();
  const Index rows = graph.size();
  DenoisedSignal result;

  // Floats hold the values, less the least and over their span.
  RowOfDoubles least = -column_maxima(-values, graph.comm), greatest = column_maxima(values, graph.comm);
  const auto as_floats = [&](const RowOfDoubles& offsets, const RowOfDoubles& scales) -> Values {
    const ValuesByRows all = ((values.rowwise() - offsets).rowwise() / scales).cast<float>();
    return graph.to_part<ValuesByRows>(all.isFinite().select(all, NAN));
  };
  RowOfDoubles offsets = least.isFinite().select(least, 0), scales = (greatest > least).select(greatest - least, 0);
  columns < wide_table ? void(scales = (scales > 0).select(scales, 1))
                       : void(scales = scales.maxCoeff() > 0 ? scales.maxCoeff() : 1);
  Values y = as_floats(offsets, scales);
  result.series = columns > 2 && (settings.series ? *settings.series : is_series(graph, y));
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
    noise = estimate_signal_noise(graph, y, result.series, result.counts);
  }
  // Anything smaller is the rounding of floats.
  const Values rounding = 1e-6F * column_maxima(y.abs().cast<double>(), graph.comm).max(0).cast<float>();
  noise.deviations = (noise.deviations > rounding.replicate(rows, 1)).select(noise.deviations, 0);
  result.unrelated = noise.unrelated;
  result.flattened = noise.flattened;
  result.noise = settings.noise ? *settings.noise : median_noise(graph, y, noise.deviations, scales);
  const ValuesByRows deviations = graph.to_block<ValuesByRows>(noise.deviations);
  noise.deviations *= float(settings.strength);
  noise.count_variances *= float(settings.strength * settings.strength);
  const bool noisy = total((noise.deviations > 0).count(), graph.comm) > 0;

  std::optional<GapFiller> filler;
  if (total(y.isNaN().count(), graph.comm) > 0 && (noisy || settings.fill)) filler.emplace(graph, y, result.series);
  const Values filled = filler ? filler->fill(y) : Values();
  Values change =
      noisy ? change_for(graph, y, filler ? filled : y, filler ? &*filler : nullptr, noise, result.series, job)
            : Values::Zero(rows, columns);
  if (noisy) {
    result.held_back = check_change(y, noise, result.series, graph.comm, change);
    change = (noise.deviations > 0).select(change, 0);
  }

  // A gap gets its whole value, and NaN leaves a value as it is.
  if (settings.fill && filler) {
    change = y.isFinite().select(change, can_be_filled(graph, y, result.series).select(filled + change, NAN));
  } else {
    change += 0 * y;
  }
  const ValuesByRows changes = graph.to_block<ValuesByRows>(change);
  result.deviations = deviations.cast<double>().rowwise() * scales;
  result.values = values;
  for_each_index(values.rows(), graph.threads, [&](Index i) {
    for (Index c = 0; c < columns; ++c) {
      if (std::isnan(changes(i, c))) continue;
      const double before = std::isfinite(values(i, c)) ? values(i, c) : offsets[c];
      result.values(i, c) = std::clamp(before + scales[c] * changes(i, c), least[c], greatest[c]);
    }
  });
  return result;
}

}  // namespace
}  // namespace signal_denoising

DenoisedSignal denoise_signal(AdjacencyLists lists, const Signal& values, const SignalDenoising& settings,
                              const Ranks& ranks, const Job& job) {
  using namespace signal_denoising;
  const Eigen::ArrayXX<bool> wild = wild_values(values, lists.nodes, ranks.all());
  const Index count = total(wild.count(), ranks.all());
  if (count == 0) return denoise_tame_values(std::move(lists), values, settings, ranks, job);
  DenoisedSignal result = denoise_tame_values(std::move(lists), wild.select(NAN, values), settings, ranks, job);
  result.values = wild.select(values, result.values);
  result.wild = count;
  return result;
}

DenoisedSignal denoise_signal(Laplacian laplacian, const Signal& values, const SignalDenoising& settings,
                              const Ranks& ranks, const Job& job) {
  constexpr std::size_t batch = 1 << 18;
  const bool is_root = ranks.rank() == 0;
  std::array<Index, 2> shape{values.rows(), values.cols()};
  broadcast_value(shape, ranks.all());
  if (shape[0] > std::numeric_limits<int>::max()) throw InputError("a signal must have fewer than 2³¹ elements");
  EdgeBatches edges;
  for (std::size_t k = 0; k < laplacian.edges.size() && is_root; ++k) {
    if (k % batch == 0) edges.emplace_back().reserve(std::min(batch, laplacian.edges.size() - k));
    const Edge& edge = laplacian.edges[k];
    edges.back().push_back({int(edge.a), int(edge.b), edge.weight});
  }
  laplacian = {};
  AdjacencyLists lists(std::move(edges), shape[0], ranks);
  lists.merge_repeats([](std::span<const double> weights) {
    return Eigen::ArrayXd::Map(weights.data(), std::ssize(weights)).abs().sum();
  });
  if (ranks.size() == 1) return denoise_signal(std::move(lists), values, settings, ranks, job);

  std::vector<int> owners(is_root ? shape[0] : 0);
  for (int x = 0; x < std::ssize(owners); ++x) owners[x] = lists.owner(x);
  const Redistribution scatter(owners, ranks.all());
  const Signal none(0, shape[1]);
  DenoisedSignal result =
      denoise_signal(std::move(lists), scatter.forward(is_root ? values : none), settings, ranks, job);
  result.values = scatter.backward(result.values);
  result.deviations = scatter.backward(result.deviations);
  return result;
}

}  // namespace selvage::detail
