#pragma once

#include "layout.hpp"

namespace selvage::detail::cloud_denoising {

/// Is told the share of a stage that is done.
using StageProgress = std::function<void(double)>;

/// Consecutive elements that are worked on together, with a halo of others round them.
struct HaloTile {
  bool owns(Index k) const { return k >= own.begin && k < own.end; }
  std::span<const Index> own_elements() const { return std::span(elements).subspan(own.begin, own.size()); }

  /// The global numbers of its own and its halo's, in increasing order.
  std::vector<Index> elements;
  /// Where its own are among those.
  IndexRange own{0, 0};
};

/// Both are powers of two. A tile's halo is two rings of blocks.
struct TileSizes {
  Index tile, block;
};

/// Divides elements that are in spatial order into tiles, which do not depend on the ranks, and gives each rank a run
/// of them. `centres` are the places of layout.sample(sizes.block). All ranks call `work` equally often, so that it may
/// be collective; one that has no tile left gets an empty one. Collective.
void for_each_tile(const CloudLayout& layout, TileSizes sizes, const Points& centres,
                   const std::function<void(const HaloTile&)>& work, const StageProgress& progress = {});

}  // namespace selvage::detail::cloud_denoising
