#pragma once

#include <optional>

#include <selvage/detail/slab.hpp>
#include <selvage/detail/tiled_blur.hpp>

#include "coarse_tile.hpp"
#include "window.hpp"

namespace selvage::detail {

/// How a slab is divided into tiles for one plan.
class Tiling {
 public:
  /// `slab` must outlive it.
  Tiling(const Slab& slab, double sigma, const TiledBlur::Plan& plan);

  /// The width of a tile's halo.
  Index reach(int axis) const { return window_ ? window_->radius(axis) : (*axes_)[axis].reach(); }
  Index reach_in_layers() const { return reach(slab_.grid.dimension() - 1); }

  /// The most targets that a tile has along an axis.
  Index side(int axis) const { return sides_[axis]; }

  /// The tiles of this sample group's share of the slab.
  Index count() const { return counts_[0] * counts_[1] * counts_[2]; }
  Tile tile(Index number) const;

  const std::array<CoarseAxis, 3>& axes() const { return *axes_; }

 private:
  const Slab& slab_;
  /// One of the two is set.
  std::optional<Window> window_;
  std::optional<std::array<CoarseAxis, 3>> axes_;
  Block share_;
  std::array<Index, 3> sides_, counts_;
};

}  // namespace selvage::detail
