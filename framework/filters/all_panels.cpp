#include "all_panels.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/group_work.hpp>
#include <selvage/detail/memory.hpp>

namespace selvage::detail {
namespace {

/// The places in `elements`, which are sorted, of those in a group's share.
IndexRange share_among(std::span<const int> elements, Index size, int group, int groups) {
  const BlockRange share(size, group, groups);
  return {std::ranges::lower_bound(elements, share.begin) - elements.begin(),
          std::ranges::lower_bound(elements, share.end) - elements.begin()};
}

/// The rows of every panel in turn, for those of the `wanted` elements that are in this rank's group_share.
std::vector<Lanes> blur_and_keep(const PanelBlur& heat, const Columns& columns, const PanelBlur::Fill& fill,
                                 std::span<const int> wanted) {
  const Ranks& ranks = heat.ranks();
  const int groups = ranks.groups();
  const BlockRange own(columns.panels(), ranks.group(), groups);
  const Index size = std::ssize(wanted), count = share_among(wanted, heat.size(), ranks.group(), groups).size();

  std::vector<Lanes> blurred, kept;
  const double memory = memory_per_rank(ranks.all());
  ranks.together([&] {
    const Index rows = count * columns.panels() + (groups == 1 ? 0 : size * own.size());
    require_memory(double(sizeof(Lanes)) * double(rows),
                   fmt::format("keeping {} samples for each element", columns.samples),
                   "use fewer samples or more machines", memory);
    blurred.resize(size * own.size());
    if (groups > 1) kept.resize(count * columns.panels());
  });
  std::vector<int> place(heat.size(), -1);
  for (int k = 0; k < size; ++k) place[wanted[k]] = k;
  const auto keep = [&](IndexRange panels, std::span<const int> elements, const Lanes* rows) {
    for (const int x : elements) {
      if (place[x] >= 0) blurred[(panels.begin - own.begin) * size + place[x]] = *rows;
      ++rows;
    }
  };
  heat.apply(columns.panels(), fill, keep, PanelBlur::Sharing::whole_panels);
  if (groups == 1) return blurred;

  for (int shift = 0; shift < groups; ++shift) {
    const int to = (ranks.group() + shift) % groups;
    const int from = (ranks.group() + groups - shift) % groups;
    const IndexRange theirs = share_among(wanted, heat.size(), to, groups);
    const BlockRange offered(columns.panels(), from, groups);
    for (Index k = 0; k < std::max(own.size(), offered.size()); ++k) {
      std::span<Lanes> sent, received;
      if (k < own.size()) sent = std::span(blurred).subspan(k * size + theirs.begin, theirs.size());
      if (k < offered.size()) received = std::span(kept).subspan((offered.begin + k) * count, count);
      exchange_bytes(std::as_bytes(sent), to, std::as_writable_bytes(received), from, ranks.across_groups());
    }
  }
  return kept;
}

}  // namespace

void drain_all_panels(const PanelBlur& heat, const Columns& columns, const PanelBlur::Fill& fill,
                      const PanelBlur::Drain& drain, const std::function<bool(Index)>& is_wanted) {
  const Index panels = columns.panels();
  if (heat.takes_all_panels()) return heat.apply(panels, fill, drain, PanelBlur::Sharing::evenly);
  std::vector<int> wanted;
  for (int x = 0; x < heat.size(); ++x) {
    if (!is_wanted || is_wanted(x)) wanted.push_back(x);
  }
  const std::vector<Lanes> kept = blur_and_keep(heat, columns, fill, wanted);
  const Ranks& ranks = heat.ranks();
  const IndexRange own = share_among(wanted, heat.size(), ranks.group(), ranks.groups());
  ranks.together([&] {
    parallel_for(own.size(), ranks.threads(), [&](Index begin, Index end) {
      constexpr Index at_once = 16;
      std::vector<Lanes> rows(at_once * panels);
      for (Index first = begin; first < end; first += at_once) {
        const Index count = std::min(at_once, end - first);
        for (Index k = 0; k < panels; ++k) std::copy_n(&kept[k * own.size() + first], count, &rows[k * count]);
        drain({0, panels}, std::span(wanted).subspan(own.begin + first, count), rows.data());
      }
    });
  });
}

}  // namespace selvage::detail
