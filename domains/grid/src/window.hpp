#pragma once

#include <array>
#include <vector>

#include <selvage/detail/tiled_blur.hpp>
#include <selvage/grid.hpp>

#include "coarse_tile.hpp"

namespace selvage::detail {

/// The Gaussian's weights within a ball, for the direct sum.
class Window {
 public:
  /// The ball leaves out a fortieth of the weight, or with `exact` a hundred-thousandth.
  Window(const Grid& grid, double sigma, bool exact);

  /// How far it reaches along each axis.
  Index radius(int axis) const { return std::ssize(exponents_[axis]) / 2; }

  /// About how many taps there are.
  double size() const;

  /// With the offsets of a tile that has these elements.
  std::vector<Tap> taps(const Block& sources) const;

 private:
  /// −log₂ of the weights along each axis, from −radius to radius, relative to the middle one.
  std::array<std::vector<double>, 3> exponents_;
  double largest_exponent_;
};

}  // namespace selvage::detail
