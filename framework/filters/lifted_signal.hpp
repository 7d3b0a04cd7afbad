#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include <selvage/detail/range_view.hpp>
#include <selvage/ranks.hpp>

#include "floats.hpp"

namespace selvage::detail {

/// A signal as the filters blur it: lifted, centred and scaled into floats, and in homogeneous coordinates, with a last
/// channel of ones for the denominator, unless the projection ignores scale. It also turns weighted sums of those
/// channels back into values.
class LiftedSignal {
 public:
  /// An element counts only where both the signal and the guide are present. Collective.
  LiftedSignal(const SpaceView& space, const Signal& signal, const Signal& guide, const Ranks& ranks);

  const SpaceView& space() const { return space_; }
  Index channels() const { return size_ + (space_.ignores_scale ? 0 : 1); }
  /// The channels without the denominator's.
  Index lifted_size() const { return size_; }
  /// The largest max − min of a lifted channel.
  double reach() const;
  bool present(Index element) const { return present_[element] != 0; }

  /// The first element from `begin` on that is not present, or `end`.
  Index next_missing(Index begin, Index end) const {
    const void* found = begin < end ? std::memchr(&present_[begin], 0, end - begin) : nullptr;
    return found != nullptr ? static_cast<const std::uint8_t*>(found) - present_.data() : end;
  }

  /// A row per element, zero where it is missing. Empty if the lift depends on the sample.
  const Floats& values() const { return values_; }
  bool depends_on_sample() const { return !space_.lift; }
  /// The channels of a present element at a sample, if the lift depends on the sample.
  void lift_at(Index element, Value sample, std::span<double> out) const;

  /// Turns each Σ w·(lift − the lift of its centre) / unit into Σ w·values().
  void add_centres(const RowsIn& centres, double unit, RowsOut sums) const;

  /// Divides by the denominators and projects, overwriting `sums`. A value is missing where its denominator is zero.
  void project(RowsOut sums, RowsOut out) const;

 private:
  void lift_all(const Ranks& ranks);
  /// Lifts into `values_` with the current centres and units, and finds the bounds.
  void convert(const Ranks& ranks);
  template <class Size>
  bool convert_run(Index first, const RowsIn& lifted, Size size, std::span<double> low, std::span<double> high);

  const SpaceView& space_;
  const Signal& signal_;
  Index size_;
  Eigen::Array<std::uint8_t, Eigen::Dynamic, 1> present_;
  Floats values_;
  // A lifted channel is centre + unit · value, and lies from low to high.
  std::vector<double> centre_, unit_, low_, high_;
};

}  // namespace selvage::detail
