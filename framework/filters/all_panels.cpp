#include "all_panels.hpp"

#include <fmt/format.h>
#include <numeric>

#include <selvage/detail/group_work.hpp>
#include <selvage/detail/memory.hpp>

namespace selvage::detail {
namespace {

/// The rows of every panel in turn, for this rank's group_share of the elements.
std::vector<Lanes> blur_and_keep(const PanelBlur& heat, const Columns& columns, const PanelBlur::Fill& fill) {
  const Ranks& ranks = heat.ranks();
  const int groups = ranks.groups();
  const BlockRange own(columns.panels(), ranks.group(), groups);
  const Index count = group_share(heat.size(), ranks).size();

  std::vector<Lanes> blurred, kept;
  const double memory = memory_per_rank(ranks.all());
  ranks.together([&] {
    const Index rows = count * columns.panels() + (groups == 1 ? 0 : heat.size() * own.size());
    require_memory(double(sizeof(Lanes)) * double(rows),
                   fmt::format("keeping {} samples for each element", columns.samples),
                   "use fewer samples or more machines", memory);
    blurred.resize(heat.size() * own.size());
    if (groups > 1) kept.resize(count * columns.panels());
  });
  const auto keep = [&](IndexRange panels, std::span<const int> elements, const Lanes* rows) {
    for (const int x : elements) blurred[(panels.begin - own.begin) * heat.size() + x] = *rows++;
  };
  heat.apply(columns.panels(), fill, keep, PanelBlur::Sharing::whole_panels);
  if (groups == 1) return blurred;

  for (int shift = 0; shift < groups; ++shift) {
    const int to = (ranks.group() + shift) % groups;
    const int from = (ranks.group() + groups - shift) % groups;
    const BlockRange wanted(heat.size(), to, groups), offered(columns.panels(), from, groups);
    for (Index k = 0; k < std::max(own.size(), offered.size()); ++k) {
      std::span<Lanes> sent, received;
      if (k < own.size()) sent = std::span(blurred).subspan(k * heat.size() + wanted.begin, wanted.size());
      if (k < offered.size()) received = std::span(kept).subspan((offered.begin + k) * count, count);
      exchange_bytes(std::as_bytes(sent), to, std::as_writable_bytes(received), from, ranks.across_groups());
    }
  }
  return kept;
}

}  // namespace

void drain_all_panels(const PanelBlur& heat, const Columns& columns, const PanelBlur::Fill& fill,
                      const PanelBlur::Drain& drain) {
  const Index panels = columns.panels();
  if (heat.takes_all_panels()) return heat.apply(panels, fill, drain, PanelBlur::Sharing::evenly);
  const std::vector<Lanes> kept = blur_and_keep(heat, columns, fill);
  const BlockRange own = group_share(heat.size(), heat.ranks());
  group_parallel_for(heat.size(), heat.ranks(), [&](Index begin, Index end) {
    constexpr Index at_once = 16;
    std::array<int, at_once> elements{};
    std::vector<Lanes> rows(at_once * panels);
    for (Index first = begin; first < end; first += at_once) {
      const Index count = std::min(at_once, end - first);
      std::iota(elements.begin(), elements.begin() + count, static_cast<int>(first));
      for (Index k = 0; k < panels; ++k)
        std::copy_n(&kept[k * own.size() + first - own.begin], count, &rows[k * count]);
      drain({0, panels}, std::span(elements).first(count), rows.data());
    }
  });
}

}  // namespace selvage::detail
