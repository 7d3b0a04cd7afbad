#pragma once

#include <bit>

#include "layout.hpp"

/// Points in the order of a k-d tree's leaves. The tree splits at powers of two, so each run of 2ᵏ points that starts
/// at a multiple of 2ᵏ, a *block*, is one of its cells. One point from each block is then an even subsample.
namespace selvage::detail::cloud_denoising {

/// How many of a subtree's points, at least two, are in its first branch.
inline Index first_branch(Index count) { return Index(std::bit_floor(std::size_t(2 * count / 3))); }

/// Each rank's share of that order begins at a multiple of this, unless it is empty.
inline constexpr Index share_alignment = 4096;

/// Those rows, which must be finite, in that order. For distinct points it does not depend on the order given.
std::vector<int> spatial_order(const Points& points, std::vector<int> rows, int threads);

/// Sorts distinct points across the ranks, and leaves each with about an equal share. Returns the global number of each
/// point that this rank gave. Collective.
std::vector<Index> sort_spatially(Points& points, const Ranks& ranks);

}  // namespace selvage::detail::cloud_denoising
