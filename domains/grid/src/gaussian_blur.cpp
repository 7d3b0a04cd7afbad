#include <selvage/grid_blur.hpp>

#include <fmt/format.h>
#include <atomic>
#include <cmath>
#include <random>

#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

#include "tiling.hpp"

namespace selvage {

GaussianBlur::GaussianBlur(const Grid& grid, GaussianOptions options, const Ranks& ranks)
    : slab_(grid, ranks), options_(std::move(options)) {
  if (!(options_.sigma >= 0 && std::isfinite(options_.sigma)))
    throw InputError(fmt::format("the blur's sigma is {}, but must be finite and not negative", options_.sigma));
}

GaussianBlur::Costs GaussianBlur::costs() const {
  const detail::Tiling tiling(slab_, options_.sigma, {});
  double sources = 1, nodes = 1, taps = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const detail::CoarseAxis& coarse = tiling.axes()[axis];
    const auto size = double(slab_.grid.size[axis]), side = std::min(double(tiling.side(axis)), size);
    sources *= std::min(side + 2 * double(tiling.reach(axis)), size) / side;
    nodes *= double(coarse.count) / size;
    taps += double(coarse.taps.size());
  }
  Costs costs{detail::Window(slab_.grid, options_.sigma, false).size(), sources, sources * (2 + nodes * taps) + 2, {}};
  if (options_.summation != Summation::automatic) costs.direct = options_.summation == Summation::direct;
  return costs;
}

std::vector<std::vector<Index>> GaussianBlur::probes() const {
  constexpr int tiles = 12, elements = 1024;
  const Grid& grid = slab_.grid;
  const detail::Tiling tiling(slab_, options_.sigma, {});
  std::mt19937_64 random(1);
  const auto below = [&](Index count) { return Index(random() % std::uint64_t(count)); };
  std::vector<std::vector<Index>> probes(tiles);
  for (std::vector<Index>& probe : probes) {
    std::array<Index, 3> corner{}, sides{};
    for (int axis = 0; axis < 3; ++axis) {
      sides[axis] = std::min(tiling.side(axis), grid.size[axis]);
      corner[axis] = below(grid.size[axis] - sides[axis] + 1);
    }
    for (int k = 0; k < elements; ++k) {
      Index element = 0;
      for (int axis = 2; axis >= 0; --axis) element = element * grid.size[axis] + corner[axis] + below(sides[axis]);
      element -= slab_.layers.begin * grid.layer_size();
      if (element >= 0 && element < size()) probe.push_back(element);
    }
  }
  return probes;
}

Signal GaussianBlur::ghosts(const Signal& own, const Plan& plan) const {
  return slab_.ghosts(own, detail::Tiling(slab_, options_.sigma, plan).reach_in_layers());
}

void GaussianBlur::for_each_tile(const Plan& plan, const std::function<void(const detail::Tile&)>& work) const {
  *solver_ = plan.direct ? "direct" : "sampled";
  ranks().together([&] {
    const detail::Tiling tiling(slab_, options_.sigma, plan);
    std::atomic<Index> next = 0;
    detail::on_threads(static_cast<int>(std::clamp<Index>(tiling.count(), 1, ranks().threads())), [&](int thread) {
      for (Index number = next++; number < tiling.count(); number = next++) {
        work(tiling.tile(number));
        if (thread == 0 && options_.progress) options_.progress(double(number + 1) / double(tiling.count()));
      }
    });
  });
}

void GaussianBlur::complete(Signal& result) const {
  detail::all_gather_shares(result.data(), slab_.layers.size(),
                            slab_.grid.layer_size() * result.cols() * Index{sizeof(double)}, ranks().across_groups());
}

}  // namespace selvage
