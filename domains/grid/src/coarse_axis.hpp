#pragma once

#include <vector>

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {

/// Reflects `i` into 0 … size − 1, with a mirror half an element beyond each end.
inline Index mirrored(Index i, Index size) {
  const Index phase = (i % (2 * size) + 2 * size) % (2 * size);
  return phase < size ? phase : 2 * size - 1 - phase;
}

/// The Gaussian along one axis, on a coarser grid of nodes, as in the bilateral grid of Paris and Durand: splat each
/// element linearly onto two nodes, blur the nodes, and slice by linear interpolation. The nodes sit at the centres of
/// equal cells, so that they have the same mirrors as the elements.
struct CoarseAxis {
  /// `sigma` is in elements. With `fine` there are more nodes.
  CoarseAxis(Index size, double sigma, bool fine);

  /// The nodes that some elements lie between.
  IndexRange nodes_of(IndexRange elements) const {
    return {lower[elements.begin], std::min(lower[elements.end - 1] + 2, count)};
  }
  /// The nodes that the blur of some others reads.
  IndexRange reached_from(IndexRange nodes) const;
  /// The elements that are splatted onto some nodes.
  IndexRange elements_of(IndexRange nodes) const;

  /// The radius of the whole blur, in elements.
  Index reach() const;

  Index count;
  /// For each element: the node before it, and the interpolation weight of the next.
  std::vector<Index> lower;
  std::vector<float> upper_share;
  /// The kernel on the nodes, from −radius to radius, divided by the number of elements to a node.
  std::vector<float> taps;
  Index radius;
};

}  // namespace selvage::detail
