#include "subdomain.hpp"

#include <selvage/detail/group_work.hpp>
#include <selvage/error.hpp>

#include "solvers/petsc.hpp"
#include "tile_plan.hpp"

namespace selvage::detail {
namespace {

/// A signal's rows in a part and its ghosts.
struct WithGhosts {
  Signal gather(const Tile& tile) const {
    Index rows = 0;
    for (const IndexRange& run : tile.sources) rows += run.size();
    Signal result(rows, own.cols());
    double* next = result.data();
    for (const IndexRange& run : tile.sources) {
      const Value first = run.begin < own.rows() ? row(own, run.begin) : row(ghosts, run.begin - own.rows());
      next = std::copy_n(first.data(), run.size() * own.cols(), next);
    }
    return result;
  }

  const Signal& own;
  Signal ghosts;
};

Signal filter_tiles(const TiledBlur& heat, const FilterInput& input,
                    const std::function<Signal(const Subdomain&)>& filter) {
  const TiledBlur::Plan plan = plan_tiles(heat, input);
  const bool own_guide = &input.guide != &input.signal, own_query = &input.query != &input.guide;
  const WithGhosts signals{input.signal, heat.ghosts(input.signal, plan)};
  const WithGhosts guides{input.guide, own_guide ? heat.ghosts(input.guide, plan) : Signal()};
  const WithGhosts queries{input.query, own_query ? heat.ghosts(input.query, plan) : Signal()};

  Signal result;
  const Index channels = input.histogram_channels > 0 ? input.histogram_channels : input.signal.cols();
  heat.ranks().together([&] { result.resize(heat.size(), channels); });
  const Ranks solo = Ranks::solo();
  heat.for_each_tile(plan, [&](const Tile& tile) {
    const Signal signal = signals.gather(tile);
    const Signal other_guide = own_guide ? guides.gather(tile) : Signal();
    const Signal other_query = own_query ? queries.gather(tile) : Signal();
    const Signal& guide = own_guide ? other_guide : signal;
    const Signal filtered =
        filter({solo, signal, guide, own_query ? other_query : guide, tile.targets, tile.blur.get(), tile.window});
    for (std::size_t k = 0; k < tile.targets.size(); ++k) {
      const IndexRange& run = tile.targets[k];
      std::copy_n(row(filtered, run.begin).data(), run.size() * result.cols(), row(result, tile.places[k]).data());
    }
  });
  heat.complete(result);
  return result;
}

void require_same_samples(const Signal& samples, const Ranks& ranks) {
  const double count = double(samples.rows()), sum = samples.sum();
  double most[] = {count, sum, -count, -sum};
  reduce(most, MPI_MAX, ranks.all());
  if (most[0] > -most[2] || most[1] > -most[3])
    throw InputError("the parts' ranges have different samples: give the range the ranks too");
}

}  // namespace

void Subdomain::in_target_runs(const std::function<void(Index, Index)>& work) const {
  if (targets.size() == 1 && targets[0].size() == size()) return group_parallel_for(size(), ranks, work);
  for (const IndexRange& run : targets) {
    for (Index begin = run.begin; begin < run.end; begin += run_length)
      work(begin, std::min(begin + run_length, run.end));
  }
}

Signal filter_subdomains(const Blur& heat, const FilterInput& input,
                         const std::function<Signal(const Subdomain&)>& filter) {
  const LogEvent event("SelvageSamples");
  if (input.range != nullptr && heat.ranks().parts() > 1) require_same_samples(input.range->samples, heat.ranks());
  if (const auto* tiled = dynamic_cast<const TiledBlur*>(&heat)) return filter_tiles(*tiled, input, filter);
  const IndexRange all{0, heat.size()};
  return filter(
      {heat.ranks(), input.signal, input.guide, input.query, {&all, 1}, &dynamic_cast<const PanelBlur&>(heat)});
}

}  // namespace selvage::detail
