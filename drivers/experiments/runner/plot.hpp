#pragma once

#include <map>
#include <string>
#include <vector>

namespace selvage::detail::experiments {

inline constexpr std::size_t most_plot_lines = 8;

/// For each x, the values whose mean is shown.
using PlotLine = std::map<double, std::vector<double>>;

struct PlotData {
  /// The names of the axes.
  std::string across, up;
  /// Empty if x is a number. Otherwise x counts these.
  std::vector<std::string> categories = {};
  /// With their names. There must be from one to most_plot_lines, and none of them empty.
  std::vector<std::pair<std::string, PlotLine>> lines = {};
  std::string title = {};
};

/// The markup of a figure in SVG.
std::string draw_plot(const PlotData& data);

}  // namespace selvage::detail::experiments
