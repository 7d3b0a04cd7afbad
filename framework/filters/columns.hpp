#pragma once

#include <algorithm>
#include <array>

#include <selvage/detail/blur.hpp>

namespace selvage::detail {

inline Index panels_for(Index fields) { return (fields + lane_count - 1) / lane_count; }

/// A filter blurs one field for each sample and channel. The fields fill the lanes of consecutive panels with no gaps,
/// the samples running fastest, so that most panels hold one channel.
struct Columns {
  Index samples;
  Index channels;

  Index panels() const { return panels_for(samples * channels); }
  Index column(Index sample, Index channel) const { return channel * samples + sample; }
};

/// What the lanes of one panel hold.
struct PanelColumns {
  PanelColumns(const Columns& columns, Index panel)
      : first_column(panel * lane_count),
        used(static_cast<int>(std::min<Index>(lane_count, columns.samples * columns.channels - first_column))),
        first_channel(first_column / columns.samples) {
    auto next = static_cast<int>(first_column % columns.samples);
    for (int lane = 0; lane < used; ++lane) {
      if (lane == 0 || next == 0) mask[channels++] = Lanes{};
      mask[channels - 1][lane] = 1;
      sample[lane] = next;
      channel[lane] = static_cast<int>(first_channel) + channels - 1;
      next = next + 1 == columns.samples ? 0 : next + 1;
    }
  }

  Index first_column;
  int used;
  Index first_channel;
  int channels = 0;
  std::array<int, lane_count> sample{};
  std::array<int, lane_count> channel{};
  /// For each of the panel's channels, one in its lanes and zero in the others.
  std::array<Lanes, lane_count> mask;
};

/// A Fill or a Drain that calls work(PanelColumns, elements, rows) for each of its panels.
template <class Row, class Work>
auto panel_by_panel(const Columns& columns, Work work) {
  return [=](IndexRange panels, std::span<const int> elements, Row* rows) {
    for (Index panel = panels.begin; panel < panels.end; ++panel, rows += elements.size())
      work(PanelColumns(columns, panel), elements, rows);
  };
}

}  // namespace selvage::detail
