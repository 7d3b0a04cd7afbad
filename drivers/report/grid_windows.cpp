#include "grid_windows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>

#include "value_blocks.hpp"

namespace selvage::detail {
namespace {

/// Each frame of each channel has some text of its own in the page.
constexpr Index most_pictures = 1000;

/// One slice across the axis, with the least stride that leaves it no more than `room` elements.
GridWindow thinned_slice(const Grid& grid, int axis, double room) {
  for (Index stride = 1;; stride += 1 + stride / 64) {
    GridWindow slice{.axis = axis};
    for (int a = 0; a < 3; ++a) {
      slice.stride[a] = a == axis ? 1 : stride;
      slice.count[a] = a == axis ? 1 : (grid.size[a] + stride - 1) / stride;
    }
    if (double(slice.size()) <= std::max(room, 1.0)) return slice;
  }
}

/// Evenly spaced slices. They are thinned themselves only if there would be too few to page through.
GridWindow slice_stack(const Grid& grid, int axis, double room) {
  const Index length = grid.size[axis];
  GridWindow stack = thinned_slice(grid, axis, room / double(std::min<Index>(length, 12)));
  const Index fit = std::clamp<Index>(Index(room / double(stack.size())), 1, length), step = (length + fit - 1) / fit;
  stack.stride[axis] = step;
  stack.origin[axis] = length / 2 % step;
  stack.count[axis] = (length - stack.origin[axis] + step - 1) / step;
  return stack;
}

}  // namespace

GridThinning::GridThinning(const Grid& whole, Index frame_count, Index channel_count, double room) : grid(whole) {
  const auto elements = double(grid.elements());
  const Index pictures = frame_count * channel_count;
  if (pictures > most_pictures || elements * double(pictures) > room) {
    room_for_place_ = std::min(room / 4 / most_places, double(grid.size[0] * grid.size[1]));
    room -= most_places * room_for_place_;
  }
  const Index fit = std::clamp<Index>(Index(room / elements), grid.dimension() == 2 ? 4 : 3, most_pictures);
  channels = evenly_spaced(channel_count, std::max(fit / frame_count, Index(std::sqrt(fit))));
  frames = evenly_spaced(frame_count, fit / std::ssize(channels));
  if (std::ssize(frames) < frame_count)
    notes.push_back(fmt::format("The pictures show {} of the {} frames, evenly spaced.", frames.size(), frame_count));
  if (std::ssize(channels) < channel_count)
    notes.push_back(fmt::format("The pictures show {} of the {} channels.", channels.size(), channel_count));

  room /= double(frames.size() * channels.size());
  if (elements <= room) {
    windows.push_back({.count = grid.size});
    return;
  }
  std::vector<std::string> stacks;
  if (grid.dimension() == 2) windows.push_back(thinned_slice(grid, 2, room));
  for (int axis = 0; axis < 3 && grid.dimension() == 3; ++axis) {
    windows.push_back(slice_stack(grid, axis, room / 3));
    stacks.push_back(
        fmt::format("{} of the {} slices along {}", windows[axis].count[axis], grid.size[axis], "xyz"[axis]));
  }
  if (!stacks.empty()) notes.push_back(fmt::format("The volume was thinned to {}.", fmt::join(stacks, ", ")));
  Index stride = 1;
  for (const GridWindow& window : windows) stride = std::max(stride, window.stride[(window.axis + 1) % 3]);
  if (stride == 1) return;
  notes.push_back(
      fmt::format("{} thinned to one row and one column in {}. Nothing was averaged, so the noise keeps its strength. "
                  "Round each place in the table, nothing is left out.",
                  stacks.empty() ? "The image was" : "Large slices were", stride));
}

std::vector<GridWindow> GridThinning::windows_round(const GridPlace& place, Index frame, Index channel) const {
  const GridWindow& usual = windows.back();
  const bool has_slice = std::ranges::binary_search(frames, frame) && std::ranges::binary_search(channels, channel) &&
                         (place[2] - usual.origin[2]) % usual.stride[2] == 0;
  if (has_slice && usual.stride[0] == 1) return {};
  GridWindow slice = thinned_slice(grid, 2, room_for_place_);
  slice.origin[2] = place[2];
  if (slice.stride[0] == 1) return {slice};

  GridWindow near{.origin = place, .count = {1, 1, 1}, .axis = 2};
  const auto side = Index(std::sqrt(has_slice ? room_for_place_ : room_for_place_ / 2));
  for (int axis = 0; axis < 2; ++axis) {
    near.count[axis] = std::min(side, grid.size[axis]);
    near.origin[axis] = std::clamp<Index>(place[axis] - side / 2, 0, grid.size[axis] - near.count[axis]);
  }
  if (has_slice) return {near};
  slice = thinned_slice(grid, 2, room_for_place_ / 2);
  slice.origin[2] = place[2];
  return {slice, near};
}

}  // namespace selvage::detail
