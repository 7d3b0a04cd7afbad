#include "spatial_order.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <numeric>

#include <selvage/detail/representatives.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail::cloud_denoising {
namespace {

struct NumberedPoint {
  std::array<double, 3> place;
  int row;
};
using Subtree = std::span<NumberedPoint>;

/// The finaliser of SplitMix64.
std::uint64_t mixed_bits(std::uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

/// Along the longest side of the points' box.
std::array<Subtree, 2> split_subtree(Subtree some) {
  Eigen::AlignedBox3d box;
  for (const NumberedPoint& each : some) box.extend(Eigen::Vector3d::Map(each.place.data()));
  Index axis = 0;
  box.sizes().maxCoeff(&axis);
  const Index first = first_branch(std::ssize(some));
  std::nth_element(some.begin(), some.begin() + first, some.end(), [axis](const auto& a, const auto& b) {
    return a.place[axis] != b.place[axis] ? a.place[axis] < b.place[axis] : a.place < b.place;
  });
  return {some.first(first), some.subspan(first)};
}

void sort_subtree(Subtree whole) {
  for (std::vector<Subtree> open{whole}; !open.empty();) {
    const Subtree some = open.back();
    open.pop_back();
    if (some.size() < 2) continue;
    for (const Subtree branch : split_subtree(some)) {
      if (branch.size() > 1) open.push_back(branch);
    }
  }
}

/// For each of the rows, the first of them with the same position, found by a hash table.
std::vector<int> first_equal_rows(const Points& cloud, std::span<const int> rows) {
  std::vector<int> table(std::bit_ceil(rows.size() * 3 / 2 + 1), -1), firsts;
  firsts.reserve(rows.size());
  for (const int row : rows) {
    std::uint64_t slot = 0;
    // Adding zero turns −0 into 0.
    for (const double coordinate : cloud.row(row))
      slot = mixed_bits(slot + std::bit_cast<std::uint64_t>(coordinate + 0.0));
    while (table[slot &= table.size() - 1] >= 0 && cloud.row(table[slot]) != cloud.row(row)) ++slot;
    if (table[slot] < 0) table[slot] = row;
    firsts.push_back(table[slot]);
  }
  return firsts;
}

}  // namespace

std::vector<int> spatial_order(const Points& points, std::vector<int> rows, int threads) {
  std::vector<NumberedPoint> all(rows.size());
  std::ranges::transform(rows, all.begin(), [&](int r) {
    return NumberedPoint{{points(r, 0), points(r, 1), points(r, 2)}, r};
  });
  // The top of the tree is built a level at a time, until there are enough subtrees to share out evenly.
  std::vector<Subtree> subtrees{all};
  const auto for_each_subtree = [&](const auto& work) {
    const int used = int(std::min<Index>(threads, std::ssize(subtrees)));
    on_threads(used, [&](int thread) {
      for (Index k = thread; k < std::ssize(subtrees); k += used) work(k);
    });
  };
  while (threads > 1 && std::ssize(subtrees) < 16 * Index(threads) && subtrees[0].size() > 1024) {
    std::vector<Subtree> branches(2 * subtrees.size());
    for_each_subtree([&](Index k) { std::ranges::copy(split_subtree(subtrees[k]), &branches[2 * k]); });
    subtrees = std::move(branches);
    std::ranges::stable_sort(subtrees, {}, &Subtree::size);
  }
  for_each_subtree([&](Index k) { sort_subtree(subtrees[k]); });
  std::ranges::transform(all, rows.begin(), &NumberedPoint::row);
  return rows;
}

OrderedPoints::OrderedPoints(const Points& cloud, std::span<const int> rows, int threads)
    : point_of(first_equal_rows(cloud, rows)) {
  std::vector<int> distinct;
  distinct.reserve(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (point_of[k] == rows[k]) distinct.push_back(rows[k]);
  }
  if (distinct.empty()) return;
  distinct = spatial_order(cloud, std::move(distinct), threads);
  const Index count = std::ssize(distinct);
  // Not initialised, since a class may have few of a large cloud's rows.
  Eigen::ArrayXi number_of_row(cloud.rows());
  for (int p = 0; p < count; ++p) number_of_row[distinct[p]] = p;
  for (int& each : point_of) each = number_of_row[each];

  std::vector<double> steps;
  for (Index p = 1; p < count; p += 2 * (count / 2000) + 2)
    steps.push_back((cloud.row(distinct[p]) - cloud.row(distinct[p - 1])).lpNorm<Eigen::Infinity>());
  std::ranges::sort(steps);
  if (!steps.empty()) unit = std::max(steps[steps.size() / 2], 1e-40);
  centre = cloud.row(distinct[count / 2]);
  points.resize(count, 3);
  for_each_index(count, threads, [&](Index p) { points.row(p) = (cloud.row(distinct[p]) - centre) / unit; });
}

std::vector<int> one_in_each_block(Index count, Index block_size) {
  std::vector<int> chosen(block_count(count, block_size));
  for (Index b = 0; b < std::ssize(chosen); ++b)
    chosen[b] = int(b * block_size + Index(mixed_bits(b + 1) % std::min(block_size, count - b * block_size)));
  return chosen;
}

// The last tile takes what is left over, unless that is over a quarter of a tile.
HaloTiling::HaloTiling(Index elements, Index tile_size, Index block_size, const Points& centres, int threads)
    : elements_(elements),
      tile_size_(tile_size),
      block_size_(block_size),
      count_(std::max<Index>(block_count(elements - tile_size / 4, tile_size), elements > 0 ? 1 : 0)) {
  if (count_ > 1) nearest_ = nearest_to(centres, centres, 11, threads);
}

HaloTile HaloTiling::operator[](Index tile) const {
  HaloTile result{tile * tile_size_, tile + 1 == count_ ? elements_ : (tile + 1) * tile_size_, {}};
  std::vector<int> blocks(block_count(result.end - result.begin, block_size_));
  std::iota(blocks.begin(), blocks.end(), int(result.begin / block_size_));
  for (int ring = 0; ring < 2 && count_ > 1; ++ring) {
    for (const int block : std::vector(blocks))
      blocks.insert(blocks.end(), nearest_.row(block).begin(), nearest_.row(block).end());
    std::ranges::sort(blocks);
    blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  }
  for (const Index block : blocks) {
    for (Index e = block * block_size_; e < std::min((block + 1) * block_size_, elements_); ++e)
      result.elements.push_back(int(e));
  }
  return result;
}

}  // namespace selvage::detail::cloud_denoising
