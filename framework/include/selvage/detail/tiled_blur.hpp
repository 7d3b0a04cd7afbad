#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <selvage/detail/blur.hpp>

namespace selvage::detail {

/// One term of a blur that is the same everywhere: the element so many places on has the weight 2^(−halvings). The
/// weights add up to one.
struct Tap {
  int offset;
  float halvings;
};

/// A piece of a domain, with all the elements that its results depend on.
struct Tile {
  /// Its elements in turn, as rows of the part. The part's ghosts follow its own rows.
  std::vector<Run> sources;
  /// The elements whose results it gives, by their numbers in the tile, and where each run begins in the part.
  std::vector<Run> targets;
  std::vector<Index> places;
  /// Unless the plan is direct. It works on this thread alone, takes all panels at once, and drains only the targets.
  std::unique_ptr<const PanelBlur> blur;
  /// If the plan is direct. It stays within the tile for every target.
  std::vector<Tap> window;
};

/// A blur of short reach. A filter treats each of its tiles as a small domain, and there blurs only the samples that
/// the tile needs. How a domain is cut changes no result, but for rounding.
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

  /// The work for one result.
  struct Costs {
    double taps;
    /// How many elements are filled, and how many rows are multiplied and added in each panel.
    double sources, products;
    /// The way that the user has asked for, if any.
    std::optional<bool> direct;
  };
  virtual Costs costs() const = 0;

  /// A thin scatter of the elements of a few tiles, the same however the domain is split: those that this part has.
  virtual std::vector<std::vector<Index>> probes() const = 0;

  /// The other parts' rows that this one's tiles read. Collective.
  virtual Signal ghosts(const Signal& own, const Plan& plan) const = 0;

  /// Calls `work` on this sample group's tiles, from several threads. Collective, and so is any error.
  virtual void for_each_tile(const Plan& plan, const std::function<void(const Tile&)>& work) const = 0;

  /// Each group has written the targets of its own tiles. Gives it the others'. Collective.
  virtual void complete(Signal& result) const = 0;
};

}  // namespace selvage::detail
