#pragma once

#include <bit>
#include <span>
#include <vector>

#include <selvage/signal.hpp>

/// Points in the order of a k-d tree's leaves. The tree splits at powers of two, so each run of 2ᵏ points that starts
/// at a multiple of 2ᵏ, a *block*, is one of its cells. One point from each block is then an even subsample.
namespace selvage::detail::cloud_denoising {

/// How many of a subtree's points, at least two, are in its first branch.
inline Index first_branch(Index count) { return Index(std::bit_floor(std::size_t(2 * count / 3))); }

inline Index block_count(Index count, Index block_size) { return (count + block_size - 1) / block_size; }

/// Those rows, which must be finite, in that order. For distinct points it does not depend on the order given.
std::vector<int> spatial_order(const Points& points, std::vector<int> rows, int threads);

/// The distinct positions among some of a cloud's rows.
struct OrderedPoints {
  OrderedPoints() = default;
  /// The rows must be finite.
  OrderedPoints(const Points& cloud, std::span<const int> rows, int threads);

  /// In spatial order. Each is (position − centre) / unit, which makes a typical spacing about one.
  Points points;
  Eigen::RowVector3d centre = Eigen::RowVector3d::Zero();
  double unit = 1;
  /// For each of the rows.
  std::vector<int> point_of;
};

/// The number of one element from each block, chosen pseudo-randomly.
std::vector<int> one_in_each_block(Index count, Index block_size);

/// Consecutive elements that are worked on together, with a halo of others round them.
struct HaloTile {
  Index begin, end;
  /// Its own and its halo's, in increasing order.
  std::vector<int> elements;
};

/// Divides elements that are in spatial order into tiles, whose halos are two rings of blocks.
class HaloTiling {
 public:
  /// `centres` has a row for each block. Both sizes are powers of two.
  HaloTiling(Index elements, Index tile_size, Index block_size, const Points& centres, int threads);

  Index size() const { return count_; }
  HaloTile operator[](Index tile) const;

 private:
  Index elements_, tile_size_, block_size_, count_;
  Eigen::Array<int, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> nearest_;
};

}  // namespace selvage::detail::cloud_denoising
