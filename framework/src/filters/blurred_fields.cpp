#include "blurred_fields.hpp"

#include <fmt/format.h>

#include <selvage/detail/group_work.hpp>
#include <selvage/detail/memory.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

BlurredFields::BlurredFields(const Blur& heat, const Columns& columns, const Blur::Fill& fill)
    : columns_(columns), elements_(group_share(heat.size(), heat.ranks())) {
  const Ranks& ranks = heat.ranks();
  const int groups = ranks.groups();
  const Share own(columns.panels(), ranks.group(), groups);

  std::vector<Lanes> blurred;
  const double memory = memory_per_rank(ranks.all());
  ranks.together([&] {
    const Index kept = elements_.size() * columns.panels();
    const double bytes = double(sizeof(Lanes)) * double(kept + (groups == 1 ? 0 : heat.size() * own.size()));
    if (bytes > memory) {
      throw InputError(fmt::format(
          "mean shift with {} samples needs {:.1f} GB on a rank that has {:.1f} GB: use fewer samples or more machines",
          columns.samples, bytes / 1e9, memory / 1e9));
    }
    blurred.resize(heat.size() * own.size());
    if (groups > 1) rows_.resize(kept);
  });
  const auto keep = [&](Index panel, std::span<const int> elements, const Lanes* rows) {
    for (const int x : elements) blurred[x * own.size() + panel - own.begin] = *rows++;
  };
  heat.apply(columns.panels(), fill, keep, Blur::Sharing::whole_panels);

  for (int group = 0; group < groups; ++group) {
    const Share panels(columns.panels(), group, groups);
    for (Index k = 0; k < panels.size(); ++k) places_.push_back({panels.begin * elements_.size() + k, panels.size()});
  }
  if (groups == 1) {
    rows_ = std::move(blurred);
    return;
  }
  for (int shift = 0; shift < groups; ++shift) {
    const int to = (ranks.group() + shift) % groups;
    const int from = (ranks.group() + groups - shift) % groups;
    const Share wanted(heat.size(), to, groups);
    const Share offered(columns.panels(), from, groups);
    const auto sent = std::span(blurred).subspan(wanted.begin * own.size(), wanted.size() * own.size());
    const auto received = std::span(rows_).subspan(offered.begin * elements_.size(), offered.size() * elements_.size());
    exchange_bytes(std::as_bytes(sent), to, std::as_writable_bytes(received), from, ranks.across_groups());
  }
}

}  // namespace selvage::detail
