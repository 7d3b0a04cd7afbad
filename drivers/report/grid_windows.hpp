#pragma once

#include <string>
#include <vector>

#include <selvage/grid.hpp>

/// Which elements of a grid a page shows. They are picked and never averaged, since an average would hide the noise.
namespace selvage::detail {

using GridPlace = std::array<Index, 3>;

/// The elements origin + k · stride, for k below count, along each axis.
struct GridWindow {
  Index size() const { return count[0] * count[1] * count[2]; }

  GridPlace origin{}, stride{1, 1, 1}, count{};
  /// The axis across which its slices are shown, or −1 for any.
  int axis = -1;
};

struct GridThinning {
  /// For a page that has room for so many elements. A colour counts as one channel.
  GridThinning(const Grid& whole, Index frame_count, Index channel_count, double room);

  /// What is shown of a place that changed, besides the windows of its frame and its channel, if those are shown.
  std::vector<GridWindow> windows_round(const GridPlace& place, Index frame, Index channel) const;

  Grid grid;
  std::vector<Index> frames, channels;
  /// Of each of those frames and channels.
  std::vector<GridWindow> windows;
  /// Sentences for the page. There are none if all is shown.
  std::vector<std::string> notes;

 private:
  double room_for_place_ = 0;
};

}  // namespace selvage::detail
