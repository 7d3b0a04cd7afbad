#include <selvage/detail/slab.hpp>

#include <algorithm>

namespace selvage::detail {
namespace {

IndexRange widened(IndexRange layers, Index reach, Index count) {
  return layers.size() == 0 ? layers
                            : IndexRange{std::max<Index>(layers.begin - reach, 0), std::min(layers.end + reach, count)};
}

}  // namespace

Slab::Slab(const Grid& whole, Ranks all_ranks)
    : grid(whole), ranks(std::move(all_ranks)), layers(whole.layers(), ranks.part(), ranks.parts()) {
  check_grid(grid);
}

IndexRange Slab::around(Index reach) const { return widened(layers, reach, grid.layers()); }

Index Slab::first_row(Index layer, Index reach) const {
  const Index first = around(reach).begin;
  const Index place = layer < layers.begin ? layers.size() + layer - first
                      : layer < layers.end ? layer - layers.begin
                                           : layer - first;
  return place * grid.layer_size();
}

Signal Slab::ghosts(const Signal& own, Index reach) const {
  Signal result;
  ranks.together([&] { result.resize((around(reach).size() - layers.size()) * grid.layer_size(), own.cols()); });
  const auto wanted_by = [&](int receiver, int owner) {
    const IndexRange wanted = widened(BlockRange(grid.layers(), receiver, ranks.parts()), reach, grid.layers());
    const BlockRange owned(grid.layers(), owner, ranks.parts());
    return IndexRange{std::max(wanted.begin, owned.begin), std::min(wanted.end, owned.end)};
  };
  const auto numbers = [&](auto* first, Index skipped, IndexRange run) {
    if (run.size() <= 0) return std::span(first, 0);
    return std::span(first + (first_row(run.begin, reach) - skipped) * own.cols(),
                     run.size() * grid.layer_size() * own.cols());
  };
  for (int shift = 1; shift < ranks.parts(); ++shift) {
    const int to = (ranks.part() + shift) % ranks.parts(),
              from = (ranks.part() + ranks.parts() - shift) % ranks.parts();
    exchange_bytes(std::as_bytes(numbers(own.data(), 0, wanted_by(to, ranks.part()))), to,
                   std::as_writable_bytes(numbers(result.data(), size(), wanted_by(ranks.part(), from))), from,
                   ranks.across_parts());
  }
  return result;
}

}  // namespace selvage::detail
