#include "window.hpp"

#include <cmath>
#include <numbers>

namespace selvage::detail {

Window::Window(const Grid& grid, double sigma, bool exact) {
  const double reach = grid.dimension() == 2 ? (exact ? 4.8 : 2.75) : (exact ? 5.1 : 3.1);
  largest_exponent_ = reach * reach / 2 * std::numbers::log2e;
  for (int axis = 0; axis < 3; ++axis) {
    // Between mirrors the elements repeat after twice the size, so a wider window folds back on itself.
    const Index size = grid.size[axis];
    const double deviation = std::min(sigma / grid.spacing[axis], 2 * double(size));
    const Index far = size == 1 ? 0 : Index(reach * deviation), radius = std::min(far, size);
    std::vector<double> weights(2 * radius + 1, 0.0);
    for (Index k = -far; k <= far; ++k) {
      const Index folded = far < size ? k : ((k + size) % (2 * size) + 2 * size) % (2 * size) - size;
      weights[folded + radius] += k == 0 ? 1 : std::exp(-std::pow(double(k) / deviation, 2) / 2);
    }
    for (const double weight : weights) exponents_[axis].push_back(-std::log2(weight / weights[radius]));
  }
}

double Window::size() const {
  constexpr double ball_in_box[] = {1, 1, std::numbers::pi / 4, std::numbers::pi / 6};
  double box = 1;
  int axes = 0;
  for (int axis = 0; axis < 3; ++axis) {
    box *= radius(axis) > 0 ? 2 * double(radius(axis)) + 0.5 : 1;
    axes += radius(axis) > 0 ? 1 : 0;
  }
  return box * ball_in_box[axes];
}

std::vector<Tap> Window::taps(const Block& sources) const {
  std::vector<Tap> taps;
  double total = 0;
  for (Index z = -radius(2); z <= radius(2); ++z) {
    for (Index y = -radius(1); y <= radius(1); ++y) {
      for (Index x = -radius(0); x <= radius(0); ++x) {
        const double exponent =
            exponents_[0][x + radius(0)] + exponents_[1][y + radius(1)] + exponents_[2][z + radius(2)];
        if (exponent > largest_exponent_) continue;
        taps.push_back(
            {static_cast<int>(sources.place(x, y, z) - sources.place(0, 0, 0)), static_cast<float>(exponent)});
        total += std::exp2(-exponent);
      }
    }
  }
  for (Tap& tap : taps) tap.exponent += static_cast<float>(std::log2(total));
  return taps;
}

}  // namespace selvage::detail
