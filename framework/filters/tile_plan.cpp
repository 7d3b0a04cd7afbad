#include "tile_plan.hpp"

#include <algorithm>

#include "columns.hpp"

namespace selvage::detail {
namespace {

/// How many blocks of sixteen samples a tile needs, on average.
double blocks_in_a_tile(const TiledBlur& heat, const RangeView& range, const Signal& query) {
  const auto blocks = [](Index samples) { return double(panels_for(samples)); };
  if (range.partition_width > 0) return blocks(range.samples.rows());
  const std::vector<std::vector<Index>> probes = heat.probes();
  std::vector<SampleWeight> weights;
  double total = 0;
  for (const std::vector<Index>& probe : probes) {
    const Signal values = all_gather(query(probe, Eigen::all), heat.ranks().across_parts());
    std::vector<Index> ends(values.rows());
    heat.ranks().together([&] { range.partition(rows_in(values, 0, values.rows()), weights, ends.data()); });
    std::vector<int> samples(weights.size());
    std::transform(weights.begin(), weights.end(), samples.begin(), [](SampleWeight term) { return term.sample; });
    std::sort(samples.begin(), samples.end());
    total += blocks(std::unique(samples.begin(), samples.end()) - samples.begin());
  }
  return total / double(probes.size());
}

}  // namespace

TiledBlur::Plan plan_tiles(const TiledBlur& heat, const FilterInput& input) {
  const auto channels = double(input.space.lifted_size(input.signal.cols()));
  const double fields = channels + (input.space.ignores_scale ? 0 : 1);
  if (input.range == nullptr) return {.exact = true, .panels = panels_for(Index(fields))};
  if (input.histogram_channels > 0) return {.panels = panels_for(input.range->samples.rows())};
  const TiledBlur::Costs costs = heat.costs();
  if (input.exact || costs.direct == true) return {.direct = true, .exact = input.exact};

  // Nanoseconds for each element, without the work that both sums share, on the machine of docs/benchmarks.md.
  const RangeView& range = *input.range;
  const auto dimension = double(input.guide.cols());
  const bool vector_code = range.embed && input.space.lift, self_guided = &input.signal == &input.guide;
  const double sixteen_taps = vector_code ? 0.3 + 0.47 * dimension + (self_guided ? 0 : 0.4 * channels) : 300;
  const double direct = input.readings * costs.taps * sixteen_taps / lane_count;

  const double blocks = blocks_in_a_tile(heat, range, input.query), panels = blocks * fields;
  const double sixteen_kernels = vector_code ? 1.2 + 0.3 * dimension : 300;
  // Many panels overflow the cache.
  const double product = panels <= 6 ? 0.6 : 1.7;
  const double sampled = blocks * costs.sources * sixteen_kernels + panels * costs.products * product +
                         input.readings * (3 + 4 * dimension);
  return {.direct = costs.direct.value_or(direct < sampled), .panels = Index(panels)};
}

}  // namespace selvage::detail
