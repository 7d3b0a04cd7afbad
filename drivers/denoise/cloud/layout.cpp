#include "layout.hpp"

#include <algorithm>

#include <selvage/detail/scrambled.hpp>

namespace selvage::detail::cloud_denoising {
namespace {

Index chosen_in_block(Index block, Index count, Index block_size) {
  return block * block_size + Index(scrambled(block + 1) % std::min(block_size, count - block * block_size));
}

}  // namespace

std::vector<int> one_in_each_block(Index count, Index block_size) {
  std::vector<int> chosen(block_count(count, block_size));
  for (Index b = 0; b < std::ssize(chosen); ++b) chosen[b] = int(chosen_in_block(b, count, block_size));
  return chosen;
}

CloudLayout::CloudLayout(Index count, Ranks all)
    : ranks(std::move(all)), starts(offsets(count, ranks.all())), own{starts[ranks.rank()], starts[ranks.rank() + 1]} {}

std::vector<int> CloudLayout::sample(Index block_size) const {
  std::vector<int> chosen;
  for (Index b = own.begin / block_size; b * block_size < own.end; ++b) {
    if (const Index global = chosen_in_block(b, total(), block_size); owns(global))
      chosen.push_back(int(global - own.begin));
  }
  return chosen;
}

Points CloudLayout::gather_sample(const Points& points, Index block_size) const {
  return all_gather(points(sample(block_size), Eigen::all), ranks.all());
}

CloudLookup::CloudLookup(const CloudLayout& layout, std::span<const Index> wanted) : layout_(layout), wanted_(wanted) {
  std::vector<int> owners, locals;
  for (int k = 0; k < std::ssize(wanted); ++k) {
    if (layout.owns(wanted[k])) continue;
    remote_.push_back(k);
    owners.push_back(owner_of(wanted[k], layout.starts));
    locals.push_back(int(wanted[k] - layout.starts[owners.back()]));
  }
  requests_ = Redistribution(owners, layout.ranks.all());
  asked_ = requests_.forward(locals);
}

Points CloudLookup::rows(const Points& points) const {
  Points result(std::ssize(wanted_), 3);
  fetch([&](Index p) -> Eigen::RowVector3d { return points.row(p); },
        [&](Index k, const Eigen::RowVector3d& point) { result.row(k) = point; });
  return result;
}

}  // namespace selvage::detail::cloud_denoising
