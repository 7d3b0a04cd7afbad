#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <selvage/detail/blur.hpp>

namespace selvage::detail {

/// One term of a convolution: element x + offset has the weight 2^(−exponent) at x. The weights sum to one.
struct Tap {
  int offset;
  float exponent;
};

/// A block of the domain, its targets, with the halo that their results depend on.
struct Tile {
  /// The tile's elements, halo included, as rows of the part. The part's ghosts follow its own rows.
  std::vector<IndexRange> sources;
  /// The targets, by their numbers in the tile, and where each run begins in the part.
  std::vector<IndexRange> targets;
  std::vector<Index> places;
  /// Null if the plan is direct. It works on this thread alone, takes all panels at once, and drains only the targets.
  std::unique_ptr<const PanelBlur> blur;
  /// Empty unless the plan is direct. From every target, all its taps lie within the tile.
  std::vector<Tap> window;
};

/// A blur with a small support. A filter treats each tile as a small domain, and there blurs only the samples that the
/// tile needs. The result does not depend on the tiling, but for rounding.
class TiledBlur : public Blur {
 public:
  struct Plan {
    /// Whether to sum over a window, with no samples.
    bool direct = false;
    /// Whether to spend time on accuracy: a wider window, or a finer grid.
    bool exact = false;
    /// About how many panels a tile will blur.
    Index panels = 1;
  };

  /// The work for one element of the result, from which plan_tiles predicts times.
  struct Costs {
    /// Of the direct sum.
    double taps;
    /// Of the sampled sum: the elements that are filled, and the multiply-adds of rows in each panel.
    double sources, products;
    /// Set if the user has chosen the summation.
    std::optional<bool> direct;
  };
  virtual Costs costs() const = 0;

  /// Random elements from each of a few tiles, to estimate how many samples a tile needs. They do not depend on the
  /// partition; each part gets those that it owns.
  virtual std::vector<std::vector<Index>> probes() const = 0;

  /// The ghost exchange: the other parts' rows that this one's tiles read. Collective.
  virtual Signal ghosts(const Signal& own, const Plan& plan) const = 0;

  /// Calls `work` on this sample group's tiles, from several threads. Collective, and so is any error.
  virtual void for_each_tile(const Plan& plan, const std::function<void(const Tile&)>& work) const = 0;

  /// All-gathers the result, of which each group has written the targets of its own tiles. Collective.
  virtual void complete(Signal& result) const = 0;
};

}  // namespace selvage::detail
