#pragma once

#include <vector>

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {

/// The place in 0 … size − 1 that `i` stands for, with a mirror at each end.
inline Index mirrored(Index i, Index size) {
  const Index phase = (i % (2 * size) + 2 * size) % (2 * size);
  return phase < size ? phase : 2 * size - 1 - phase;
}

/// The Gaussian along one axis, on fewer nodes than there are elements (Paris and Durand). Each element is shared
/// between two nodes, the nodes are blurred, and each element reads the same two back. The nodes sit at the centres of
/// equal cells, so that the borders are mirrors for them too.
struct CoarseAxis {
  /// `sigma` is in elements. With `fine` there are more nodes.
  CoarseAxis(Index size, double sigma, bool fine);

  /// The nodes that some elements lie between.
  Run nodes_of(Run elements) const { return {lower[elements.begin], std::min(lower[elements.end - 1] + 2, count)}; }
  /// The nodes that the blur of some others reads.
  Run reached_from(Run nodes) const;
  /// The elements that have a share in some nodes.
  Run elements_of(Run nodes) const;

  /// The most elements by which a result can lie from one that it depends on.
  Index reach() const;

  Index count;
  /// For each element, the node before it, and the share that goes to the next.
  std::vector<Index> lower;
  std::vector<float> upper_share;
  /// The weights of the nodes from −radius to radius. They also make up for the elements that a node has gathered.
  std::vector<float> taps;
  Index radius;
};

}  // namespace selvage::detail
