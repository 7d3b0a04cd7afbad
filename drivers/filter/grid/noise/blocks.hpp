#pragma once

#include <selvage/detail/grid_noise.hpp>

/// The first stage of denoising on a grid.
namespace selvage::detail::noise_estimation {

/// A block's elements: 8 × 8, or 4 × 4 × 4, or what a thin grid has room for.
inline constexpr int most_in_block = 64;

/// A block with a smaller share of known values tells nothing.
inline constexpr double least_known = 0.7;

/// Small blocks on a lattice over a whole grid, the same on all ranks.
struct BlockSample {
  /// Collective.
  BlockSample(const Slab& slab, const Signal& signal, const IndexRange& columns, Index most_blocks);

  int length() const { return shape[0] * shape[1] * shape[2]; }
  Index count() const { return values.rows(); }
  /// One channel of a block, with x fastest.
  auto block(Index number, int channel) { return values.row(number).segment(Index(channel) * length(), length()); }
  auto block(Index number, int channel) const {
    return values.row(number).segment(Index(channel) * length(), length());
  }
  std::array<int, 3> lattice_place(Index number) const;
  /// In elements. A place on the lattice need not be whole.
  double centre_along(int axis, double place) const { return place * spacing[axis] + (shape[axis] - 1) / 2.0; }
  std::array<double, 3> centre(Index number) const;

  /// Calls visit(a, b) for the pairs of a block's elements that are `lag` apart along an axis, or as far as it is wide.
  template <class Visit>
  void for_each_pair(int lag, const Visit& visit) const {
    for (int axis = 0, stride = 1; axis < 3; stride *= shape[axis++]) {
      const int apart = std::min(lag, shape[axis] - 1) * stride, run = shape[axis] * stride;
      for (int start = 0; start < length() && apart > 0; start += run) {
        for (int a = start; a + apart < start + run; ++a) visit(a, a + apart);
      }
    }
  }

  int channels;
  std::array<int, 3> shape{1, 1, 1}, lattice{1, 1, 1};
  std::array<double, 3> spacing{1, 1, 1};
  /// A row for each block, with x fastest.
  Signal values;
};

/// What the values themselves say, before any transform.
struct ValueFacts {
  /// The least and the greatest, and the usual least difference between neighbours that differ.
  double low = HUGE_VAL, high = -HUGE_VAL, quantum = 0;
  /// The shares of the values in usable blocks that equal `low` and `high`, and that were filled in.
  double at_low = 0, at_high = 0, gaps = 0;
  /// As in GridNoise.
  bool explains_ties = false, has_impulses = false;
  /// If they are a depth camera's: the step between depths, over the depth squared.
  double step_factor = 0;
  /// The blocks that can tell of noise: not those that are flat, part of a drawing, or mostly missing.
  std::vector<Index> usable;
  /// For each block, the share of its values that were known.
  std::vector<float> known;
};

/// Also fills the gaps in the usable blocks, and replaces their salt and pepper.
ValueFacts examine_values(BlockSample& sample);

/// The usable blocks of a sample in the cosine basis. The first frequency along each axis is replaced by the
/// slope, so that the others are free of the block's plane of best fit.
struct BlockSpectra {
  /// The coefficients are in units of `unit`.
  BlockSpectra(const BlockSample& sample, const ValueFacts& facts);

  Index count() const { return means.rows(); }

  double unit;
  /// For each channel, a column for each block.
  std::vector<Eigen::ArrayXXf> coefficients;
  /// A row for each block, and a column for each channel.
  Signal means;
  /// For each coefficient, its distance from zero frequency, where that of an 8 × 8 block's first is one; or zero for
  /// the mean and the slopes.
  Eigen::ArrayXf radii;
  /// Zero or one, alternately. In Gaussian noise the two halves are independent, so that blocks can be chosen by one
  /// half and measured by the other with no bias.
  Eigen::ArrayXf halves;
};

}  // namespace selvage::detail::noise_estimation
