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

  /// The embedded length of one of the range's sigmas.
  double scale() const { return scale_; }

  /// Where coordinate k of point i goes: first[i · per_point + k · per_coordinate].
  struct Points {
    float* first;
    Index per_point, per_coordinate;
  };

  /// Embeds the values. A missing one gets `beyond` for every coordinate. Use multiples of `farthest` with opposite
  /// signs on the two sides of a distance, so that two missing values are far apart too.
  void place(const RowsIn& values, const Points& points, float beyond) const;

 private:
  const RangeView& range_;
  double scale_;
  std::vector<double> centre_;
};

}  // namespace selvage::detail
