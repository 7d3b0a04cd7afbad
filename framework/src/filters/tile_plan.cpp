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
    const Signal values = concatenate(query(probe, Eigen::all), heat.ranks().across_parts());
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

TiledBlur::Plan plan_tiles(const TiledBlur& heat, const Demand& demand) {
  const auto channels = double(demand.space.lifted_size(demand.signal.cols()));
  const double fields = channels + (demand.space.ignores_scale ? 0 : 1);
  if (demand.range == nullptr) return {.panels = panels_for(Index(fields))};
  const TiledBlur::Costs costs = heat.costs();
  if (demand.exact || costs.direct == true) return {.direct = true, .exact = demand.exact};

  // In nanoseconds for one result, on the machine of docs/benchmarks.md. Only their ratio matters.
  const RangeView& range = *demand.range;
  const bool vector_code = range.embed && demand.space.lift;
  const auto dimension = double(range.embedded_size);
  const double kernels = vector_code ? 0.9 + 0.17 * dimension : 300;
  const double direct = demand.readings * costs.taps * (kernels + 0.12 * channels) / lane_count;
  const double blocks = blocks_in_a_tile(heat, range, demand.query);
  const double sampled = blocks * (costs.sources * kernels + 0.3 * fields * costs.products) + 3 * costs.sources +
                         demand.readings * (2 + 0.5 * fields) * (dimension + 1);
  return {.direct = costs.direct.value_or(direct < sampled), .panels = Index(blocks * fields)};
}

}  // namespace selvage::detail
