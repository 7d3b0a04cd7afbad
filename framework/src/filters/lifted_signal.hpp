#pragma once

#include <cstdint>
#include <vector>

#include <selvage/detail/range_view.hpp>
#include <selvage/ranks.hpp>

#include "floats.hpp"

namespace selvage::detail {

/// A signal as the filters blur it: lifted, in floats, and with a last channel of ones for the denominator where the
/// projection needs one. It also turns weighted sums of those channels back into values.
class LiftedSignal {
 public:
  /// An element counts only where both the signal and the guide are present. Collective.
  LiftedSignal(const SpaceView& space, const Signal& signal, const Signal& guide, const Ranks& ranks);

  Index channels() const { return size_ + (space_.ignores_scale ? 0 : 1); }
  /// The channels without the denominator's.
  Index lifted_size() const { return size_; }
  bool present(Index element) const { return present_[element] != 0; }

  /// A row per element, zero where it is missing. Empty if the lift depends on the sample.
  const Floats& values() const { return values_; }
  bool depends_on_sample() const { return !space_.lift; }
  /// The channels of a present element at a sample, if the lift depends on the sample.
  void lift_at(Index element, Value sample, std::span<double> out) const;

  /// Writes a value for each row of `sums`, which it uses up. A value is missing where no weight reached the element.
  void project(RowsOut sums, RowsOut out) const;

 private:
  void lift_all(const Ranks& ranks);
  void find_bounds(Index first, RowsIn lifted, std::span<double> low, std::span<double> high);

  const SpaceView& space_;
  const Signal& signal_;
  Index size_;
  Eigen::Array<std::uint8_t, Eigen::Dynamic, 1> present_;
  Floats values_;
  // A lifted channel is centre + unit · value, and lies from low to high.
  std::vector<double> centre_, unit_, low_, high_;
};

}  // namespace selvage::detail
