#pragma once

#include <array>

#include <selvage/signal.hpp>

namespace selvage {

/// The pixels of an image or the voxels of a volume. Elements are numbered with x fastest, then y, then z.
struct Grid {
  /// Along x, y and z. An image has one element along z.
  std::array<Index, 3> size{1, 1, 1};
  /// The distances between neighbours, in the unit of sigma.
  std::array<double, 3> spacing{1, 1, 1};

  Index elements() const { return size[0] * size[1] * size[2]; }
  int dimension() const { return size[2] > 1 ? 3 : 2; }

  /// The rows of an image, or the slices of a volume. A grid is split into parts by layers.
  Index layers() const { return size[dimension() - 1]; }
  Index layer_size() const { return elements() / layers(); }

  /// The least spacing along an axis that has neighbours.
  double shortest_side() const;
  double diagonal() const;
};

namespace detail {

/// Throws InputError unless the sizes and the spacings are positive, and the elements can be counted.
void check_grid(const Grid& grid);

}  // namespace detail
}  // namespace selvage
