#pragma once

#include <vector>

#include <selvage/detail/range_view.hpp>
#include <selvage/ranks.hpp>

namespace selvage::detail {

/// A range's embedding in floats, centred on a signal, and scaled so that a Gaussian is 2^(−distance²).
class Embedding {
 public:
  /// Squares of coordinates up to a few times this stay finite, even times 2²³.
  static constexpr float farthest = 1e14F;

  /// `width` is the Gaussian's, in the range's sigmas. Collective.
  Embedding(const RangeView& range, const Signal& signal, double width, const Ranks& ranks);

  Index size() const { return range_.embedded_size; }

  /// A sigma is this long.
  double scale() const { return scale_; }

  /// Where coordinate k of point i goes: first[i · per_point + k · per_coordinate].
  struct Points {
    float* first;
    Index per_point, per_coordinate;
  };

  /// A missing value has `beyond` for every coordinate. Give a different multiple of `farthest` to each side of a
  /// distance.
  void place(const RowsIn& values, const Points& points, float beyond) const;

 private:
  const RangeView& range_;
  double scale_;
  std::vector<double> centre_;
};

}  // namespace selvage::detail
