#pragma once

#include <functional>

#include <selvage/detail/grid_denoiser.hpp>

#include "float_grid.hpp"

namespace selvage::detail::grid_denoising {

/// The most that a value changes, in deviations, unless it is an outlier.
inline constexpr float most_change = 5;

/// A box of a grid, with a margin round it whose results are not used.
struct GridTile {
  /// Where it begins in the grid.
  std::array<Index, 3> corner{};
  /// The input is offset + unit · value, with one of each for each channel. The unit is about the noise's deviation.
  /// A value is NaN if it is missing, or too large for floats to resolve its noise.
  FloatGrid values;
  Eigen::ArrayXd offsets, units;
  /// As in NoisyGrid.
  FloatGrid guide;
  int threads = 1;
  std::function<void(double)> progress;
};

/// In the tile's units.
struct TileResult {
  FloatGrid removed, deviations;
  /// One for each value that was taken for a hot pixel, and for each that the checks held back.
  FloatGrid outliers, held_back;
  /// Whether the bias of magnitudes was removed from many channels.
  bool rician = false;
};

/// For up to most_joint_channels.
TileResult denoise_jointly(const GridTile& tile, const GridNoise& noise, const GridDenoising& settings);

/// For more channels, given each one's own estimate.
TileResult denoise_by_components(const GridTile& tile, std::span<const GridNoise> noises,
                                 const GridDenoising& settings);

/// Whether a series of volumes holds magnitudes, judged by its weakest values. It needs no empty background.
bool has_noise_floor(const GridTile& tile, const TileResult& result);

/// Adds the bias of magnitudes to what was removed. If the deviations were measured, they become those of the complex
/// noise beneath.
void remove_rician_bias(const GridTile& tile, bool is_measured, double strength, TileResult& result);

/// The check stage. Cuts each change to most_change deviations plus `slack`, and further where check_residual() asks.
void hold_back(const GridTile& tile, float slack, TileResult& result);

}  // namespace selvage::detail::grid_denoising
