#pragma once

#include <cmath>

#include <selvage/detail/range_view.hpp>
#include <selvage/detail/slab.hpp>

namespace selvage::detail {

/// Local noise estimates round the elements of a slab. It refers to its arguments, and making it is collective.
class Probe {
 public:
  Probe(const Slab& slab, const Signal& signal) : slab_(slab), own_(signal), ghosts_(slab.ghosts(signal, 1)) {
    for (int axis = 0; axis < 3 && axes_.size() < 2; ++axis) {
      if (slab.grid.size[axis] >= 3) axes_.push_back(axis);
    }
  }

  double at(const std::array<Index, 3>& place, Index channel) const {
    const Index row = slab_.row_of(place, 1);
    return row < own_.rows() ? own_(row, channel) : ghosts_(row - own_.rows(), channel);
  }

  /// The second difference along one axis of those along another (Immerkær 1996), scaled to the deviation of white
  /// noise. Slopes and straight edges add nothing to it. Missing at a border, or next to a hole.
  double roughness(const std::array<Index, 3>& place, Index channel) const {
    for (const int axis : axes_) {
      if (place[axis] == 0 || place[axis] + 1 == slab_.grid.size[axis]) return missing;
    }
    return axes_.empty() ? missing : difference(place, channel, axes_.size());
  }

  /// For use among holes: the same from the next two values along x, however far apart they lie.
  double roughness_along_x(std::array<Index, 3> place, Index channel) const {
    const double first = at(place, channel);
    const Index start = place[0], end = std::min(start + 32, slab_.grid.size[0]);
    const auto next = [&] {
      while (++place[0] < end && !std::isfinite(at(place, channel))) continue;
      return place[0] < end ? at(place, channel) : missing;
    };
    const double second = next(), gap = double(place[0] - start), third = next(),
                 along = gap / double(place[0] - start);
    return (second - (1 - along) * first - along * third) / std::hypot(1, along, 1 - along);
  }

  /// Whether four equal values in a row lie within four elements along x. Noise seldom makes them.
  bool near_flat(std::array<Index, 3> place, Index channel) const {
    const Index last = std::min(place[0] + 4, slab_.grid.size[0] - 1);
    double before = missing;
    int equal = 1;
    for (place[0] = std::max<Index>(place[0] - 4, 0); place[0] <= last && equal < 4; ++place[0]) {
      const double value = at(place, channel);
      equal = value == before ? equal + 1 : 1;
      before = value;
    }
    return equal == 4;
  }

 private:
  double difference(const std::array<Index, 3>& place, Index channel, std::size_t axes) const {
    if (axes == 0) return at(place, channel);
    const int axis = axes_[axes - 1];
    const auto moved = [&](Index step) {
      std::array<Index, 3> other = place;
      other[axis] += step;
      return difference(other, channel, axes - 1);
    };
    return (moved(-1) - 2 * moved(0) + moved(1)) / std::sqrt(6);
  }

  const Slab& slab_;
  const Signal& own_;
  Signal ghosts_;
  std::vector<int> axes_;
};

/// This slab's part of a stratified sample: all elements, or one from each of 100,000 runs, at an offset that varies.
std::vector<std::array<Index, 3>> probed_places(const Slab& slab);

/// The deviation of white noise in a channel, from the median of Probe::roughness. Flat areas are left out. It needs
/// far fewer whole neighbourhoods than estimate_grid_noise does. Collective.
double median_roughness(const Slab& slab, const Signal& signal, Index channel);

}  // namespace selvage::detail
