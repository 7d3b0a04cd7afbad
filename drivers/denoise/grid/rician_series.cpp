#include <cmath>

#include <selvage/detail/threads.hpp>

#include "tile.hpp"

namespace selvage::detail::grid_denoising {

bool has_noise_floor(const GridTile& tile, const TileResult& result) {
  if (tile.values.size()[2] == 1) return false;
  double weak = 0, below_floor = 0, not_positive = 0, squares = 0;
  for (int x = 0; x < tile.values.elements(); ++x) {
    for (int c = 0; c < tile.values.channels(); ++c) {
      const double sigma = result.deviations[x][c], value = tile.offsets[c] / tile.units[c] + tile.values[x][c];
      const double mean = value - result.removed[x][c];
      if (!(mean < 2.2 * sigma && sigma > 0)) continue;
      ++weak;
      below_floor += double(mean < 0.8 * sigma);
      not_positive += double(value < 1e-4);
      squares += std::pow(result.removed[x][c] / sigma, 2);
    }
  }
  // Gaussian noise would take a twentieth of them below zero, and counts would often be zero, or vary less.
  return weak > 500 && not_positive < 0.004 * weak && below_floor < 0.15 * weak && squares > 0.4 * weak;
}

void remove_rician_bias(const GridTile& tile, bool is_measured, double strength, TileResult& result) {
  GridNoise model = white_noise(1, 1);
  model.rician = true;
  for_each_index(tile.values.elements(), tile.threads, [&](Index element) {
    const auto x = int(element);
    const auto mean = [&](int c) {
      return tile.offsets[c] + tile.units[c] * (tile.values[x][c] - result.removed[x][c]);
    };
    // The magnitudes vary less than the noise beneath them, most of all where they are weak.
    double factor = 1;
    for (int iteration = 0; iteration < 3 && is_measured; ++iteration) {
      double sum = 0, count = 0;
      for (int c = 0; c < tile.values.channels(); ++c) {
        const double sigma = factor * tile.units[c] * result.deviations[x][c];
        if (!(sigma > 0) || std::isnan(mean(c))) continue;
        sum += std::pow(model.deviation(0, mean(c), sigma) / sigma, 2);
        ++count;
      }
      factor = count > 0 ? std::sqrt(count / sum) : 1;
    }
    for (int c = 0; c < tile.values.channels(); ++c) {
      const double sigma = tile.units[c] * (result.deviations[x][c] *= float(factor)), level = mean(c);
      if (!std::isnan(level))
        result.removed[x][c] +=
            float(std::min(strength, 1.0) * (level - model.unbiased(0, level, sigma)) / tile.units[c]);
    }
  });
}

}  // namespace selvage::detail::grid_denoising
