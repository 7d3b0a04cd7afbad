#pragma once

#include <optional>

#include <selvage/cloud.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/image_file.hpp>

namespace selvage::detail {

struct ImageStatistics {
  /// Over all channels and frames of the elements that are not missing. NaN if there are none.
  double least = 0, greatest = 0, mean = 0;
  Index missing = 0;
};

/// MissingValues says which elements are left out. Throws InputError if the values do not fill the grid.
ImageStatistics statistics(const Image& image, std::optional<double> mark = {});

/// Accumulates ImageStatistics over an image that is read a slab at a time.
class Tally {
 public:
  void add(const Signal& values, const MissingValues& absent);
  ImageStatistics result() const;

 private:
  double least_ = HUGE_VAL, greatest_ = -HUGE_VAL, sum_ = 0;
  Index summed_ = 0, missing_ = 0;
};

Index count_finite(const Points& points);

/// How many of a valid cloud's finite points have a normal that is not missing.
Index count_normals(const Cloud& cloud);

}  // namespace selvage::detail
