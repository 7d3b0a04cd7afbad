#include "tiles.hpp"

#include <algorithm>
#include <numeric>

#include <selvage/detail/representatives.hpp>

namespace selvage::detail::cloud_denoising {
namespace {

constexpr int halo_rings = 2, blocks_round_each = 11;

std::vector<int> blocks_covering(IndexRange elements, Index block_size) {
  std::vector<int> blocks(block_count(elements.size(), block_size));
  std::iota(blocks.begin(), blocks.end(), int(elements.begin / block_size));
  return blocks;
}

/// The blocks next to the given ones that are not among them. They are in increasing order.
std::vector<int> ring_round(const std::vector<int>& blocks, const Nearest& nearest) {
  std::vector<int> ring;
  std::vector<bool> is_seen(nearest.rows());
  for (const int block : blocks) is_seen[block] = true;
  for (const int block : blocks) {
    for (const int other : nearest.row(block)) {
      if (!is_seen[other]) ring.push_back(other), is_seen[other] = true;
    }
  }
  std::ranges::sort(ring);
  return ring;
}

/// Has a row for each centre, but only those are written that the halo of `blocks` needs.
Nearest nearest_blocks(const Points& centres, std::vector<int> blocks, int threads) {
  Nearest nearest(centres.rows(), std::min<Index>(blocks_round_each, centres.rows()));
  for (int ring = 0; ring < halo_rings; ++ring) {
    if (ring > 0) blocks = ring_round(blocks, nearest);
    nearest(blocks, Eigen::all) = nearest_in_order(centres(blocks, Eigen::all), centres, blocks_round_each, threads);
  }
  return nearest;
}

HaloTile with_halo(IndexRange own, Index total, Index block_size, const Nearest& nearest) {
  std::vector<int> blocks = blocks_covering(own, block_size);
  for (int ring = 0; ring < halo_rings && own.size() < total; ++ring) {
    std::ranges::copy(ring_round(blocks, nearest), std::back_inserter(blocks));
    std::ranges::sort(blocks);
  }
  HaloTile tile;
  tile.elements.reserve(blocks.size() * block_size);
  for (const Index block : blocks) {
    for (Index e = block * block_size; e < std::min((block + 1) * block_size, total); ++e) tile.elements.push_back(e);
  }
  const Index first = std::ranges::lower_bound(tile.elements, own.begin) - tile.elements.begin();
  tile.own = {first, first + own.size()};
  return tile;
}

}  // namespace

void for_each_tile(const CloudLayout& layout, TileSizes sizes, const Points& centres,
                   const std::function<void(const HaloTile&)>& work, const StageProgress& progress) {
  const Ranks& ranks = layout.ranks;
  // The last tile takes what is left over, unless that is over a quarter of a tile.
  const Index total = layout.total(), count = std::max<Index>(block_count(total - sizes.tile / 4, sizes.tile), 1);
  const auto start = [&](Index tile) { return tile == count ? total : tile * sizes.tile; };
  const BlockRange own(count, ranks.rank(), ranks.size());
  const Nearest nearest =
      count == 1 ? Nearest()
                 : nearest_blocks(all_gather(centres, ranks.all()),
                                  blocks_covering({start(own.begin), start(own.end)}, sizes.block), ranks.threads());
  const Index rounds = block_count(count, ranks.size());
  for (Index round = 0; round < rounds; ++round) {
    const Index t = own.begin + round;
    work(t < own.end ? with_halo({start(t), start(t + 1)}, total, sizes.block, nearest) : HaloTile());
    if (progress) ranks.together([&] { progress(double(round + 1) / double(rounds)); });
  }
}

}  // namespace selvage::detail::cloud_denoising
