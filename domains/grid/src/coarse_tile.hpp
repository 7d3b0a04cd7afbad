#pragma once

#include <array>

#include <selvage/detail/blur.hpp>

#include "coarse_axis.hpp"

namespace selvage::detail {

/// A run of elements or of nodes along each axis.
struct Block : std::array<IndexRange, 3> {
  Index count() const { return (*this)[0].size() * (*this)[1].size() * (*this)[2].size(); }
  /// A point's index in the block, with x fastest.
  Index place(Index x, Index y, Index z) const {
    const auto& [along_x, along_y, along_z] = static_cast<const std::array<IndexRange, 3>&>(*this);
    return ((z - along_z.begin) * along_y.size() + y - along_y.begin) * along_x.size() + x - along_x.begin;
  }
};

/// The separable Gaussian for one tile: splat, blur and slice. Only the nodes are stored; the elements stream through a
/// line at a time.
class CoarseTile : public PanelBlur {
 public:
  /// `axes` must outlive it.
  CoarseTile(const std::array<CoarseAxis, 3>& axes, const Block& targets);

  /// The tile's elements: its targets and their halo.
  const Block& sources() const { return sources_; }

  const Ranks& ranks() const override { return ranks_; }
  Index size() const override { return sources_.count(); }
  bool takes_all_panels() const override { return true; }
  void apply(Index panels, const Fill& fill, const Drain& drain, Sharing sharing) const override;

 private:
  struct Nodes;
  std::shared_ptr<const Blur> clone() const override { return std::make_shared<CoarseTile>(*this); }
  Nodes splat(Index panels, const Fill& fill) const;
  Nodes blur_along(int axis, const Nodes& nodes) const;
  void slice(const Nodes& nodes, const Drain& drain) const;

  const std::array<CoarseAxis, 3>& axes_;
  Block targets_, sources_;
  Ranks ranks_ = Ranks::solo();
};

}  // namespace selvage::detail
