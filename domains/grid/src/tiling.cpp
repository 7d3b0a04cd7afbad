#include "tiling.hpp"

#include <fmt/format.h>
#include <limits>

#include <selvage/error.hpp>

namespace selvage::detail {

Tiling::Tiling(const Slab& slab, double sigma, const TiledBlur::Plan& plan) : slab_(slab) {
  const Grid& grid = slab.grid;
  const auto coarse = [&](int axis) { return CoarseAxis(grid.size[axis], sigma / grid.spacing[axis], plan.exact); };
  if (plan.direct) {
    window_.emplace(grid, sigma, plan.exact);
  } else {
    axes_ = {coarse(0), coarse(1), coarse(2)};
  }

  const BlockRange layers(slab.layers.size(), slab.ranks.group(), slab.ranks.groups());
  for (int axis = 0; axis < 3; ++axis) share_[axis] = {0, grid.size[axis]};
  share_[grid.dimension() - 1] = {slab.layers.begin + layers.begin, slab.layers.begin + layers.end};

  // A large tile spends less on its halo. A small one needs fewer samples, and stays in the cache.
  const bool volume = grid.dimension() == 3;
  const Index least = plan.direct ? (volume ? 48 : 128) : (volume ? 32 : 64) / (plan.panels > 128 ? 4 : 1);
  const Index halo_widths = plan.direct ? 1 : plan.panels > 512 ? 1 : volume || plan.panels > 8 ? 4 : 8;
  for (int axis = 0; axis < 3; ++axis) {
    sides_[axis] = std::max(least * (axis == 0 ? 2 : 1), halo_widths * reach(axis));
    counts_[axis] = (share_[axis].size() + sides_[axis] - 1) / sides_[axis];
  }
}

Tile Tiling::tile(Index number) const {
  const Grid& grid = slab_.grid;
  Block targets{};
  for (int axis = 0; axis < 3; number /= counts_[axis++]) {
    // The direct sum takes sixteen targets at a time along x.
    const Index unit = axis == 0 ? lane_count : 1, size = share_[axis].size();
    const BlockRange units((size + unit - 1) / unit, number % counts_[axis], counts_[axis]);
    targets[axis] = {share_[axis].begin + units.begin * unit, share_[axis].begin + std::min(units.end * unit, size)};
  }

  Tile tile;
  Block sources{};
  if (window_) {
    for (int axis = 0; axis < 3; ++axis)
      sources[axis] = {targets[axis].begin - reach(axis), targets[axis].end + reach(axis)};
  } else {
    auto blur = std::make_unique<CoarseTile>(*axes_, targets);
    sources = blur->sources();
    tile.blur = std::move(blur);
  }
  if (sources.count() > std::numeric_limits<int>::max())
    throw InputError(
        fmt::format("the blur joins {} elements, which is too many: use a smaller sigma", sources.count()));
  if (window_) tile.window = window_->taps(sources);

  const Index ghost_layers = reach_in_layers();
  const auto first_of_line = [&](Index y, Index z) {
    return grid.dimension() == 2 ? slab_.first_row(y, ghost_layers)
                                 : slab_.first_row(z, ghost_layers) + y * grid.size[0];
  };
  for (Index z = sources[2].begin; z < sources[2].end; ++z) {
    for (Index y = sources[1].begin; y < sources[1].end; ++y) {
      const Index first = first_of_line(mirrored(y, grid.size[1]), mirrored(z, grid.size[2]));
      for (Index x = sources[0].begin, count = 0; x < sources[0].end; x += count) {
        const bool inside = x >= 0 && x < grid.size[0];
        count = inside ? std::min(sources[0].end, grid.size[0]) - x : 1;
        const Index row = first + (inside ? x : mirrored(x, grid.size[0]));
        tile.sources.push_back({row, row + count});
      }
    }
  }
  for (Index z = targets[2].begin; z < targets[2].end; ++z) {
    for (Index y = targets[1].begin; y < targets[1].end; ++y) {
      tile.targets.push_back({sources.place(targets[0].begin, y, z), sources.place(targets[0].end, y, z)});
      tile.places.push_back(first_of_line(y, z) + targets[0].begin);
    }
  }
  return tile;
}

}  // namespace selvage::detail
