#pragma once

#include <selvage/grid_blur.hpp>

#include "domains.hpp"

/// Signals on small grids, and the plain twin of the Gaussian.
namespace selvage::testing {

/// The Gaussian between mirrors, as a matrix whose rows sum to one.
inline Eigen::MatrixXd dense_gaussian(const Grid& grid, double sigma) {
  std::array<Eigen::MatrixXd, 3> along;
  for (int axis = 0; axis < 3; ++axis) {
    const Index size = grid.size[axis], far = Index(7 * sigma / grid.spacing[axis]);
    along[axis].setZero(size, size);
    for (Index i = 0; i < size; ++i) {
      for (Index k = -far; k <= far; ++k) {
        Index j = i + k;
        while (j < 0 || j >= size) j = j < 0 ? -1 - j : 2 * size - 1 - j;
        along[axis](i, j) += k == 0 ? 1 : gaussian(sigma)(double(k) * grid.spacing[axis]);
      }
    }
    along[axis] /= along[axis].row(0).sum();
  }
  const Index nx = grid.size[0], ny = grid.size[1];
  return Eigen::MatrixXd::NullaryExpr(grid.elements(), grid.elements(), [&](Index a, Index b) {
    return along[0](a % nx, b % nx) * along[1](a / nx % ny, b / nx % ny) * along[2](a / nx / ny, b / nx / ny);
  });
}

/// Slanted bands of several colours on a gentle ramp, with noise, in about 0 … 255.
inline Signal noisy_bands(const Grid& grid, Index channels, double noise = 10) {
  Signal values = white_noise(grid.elements(), channels, noise);
  for (Index i = 0; i < values.rows(); ++i) {
    const Index x = i % grid.size[0], y = i / grid.size[0] % grid.size[1], z = i / grid.size[0] / grid.size[1];
    const Index band = (3 * x + 2 * y + 4 * z) / 37;
    for (Index c = 0; c < channels; ++c)
      values(i, c) += 30 + 40 * double((band * (c + 2) + c) % 5) + 30 * double(y) / double(grid.size[1]);
  }
  return values;
}

inline GaussianBlur gaussian_alone(const Grid& grid, double sigma, Summation summation = Summation::automatic) {
  return {grid, {.sigma = sigma, .summation = summation}, Ranks::solo()};
}

/// The rows of this rank's part.
inline Signal slab_of(const Signal& whole, const Grid& grid, const Ranks& ranks) {
  const detail::Slab slab(grid, ranks);
  return whole.middleRows(slab.layers.begin * grid.layer_size(), slab.size());
}

}  // namespace selvage::testing
