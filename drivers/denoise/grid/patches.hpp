#pragma once

#include <functional>

#include <selvage/detail/pack.hpp>

#include "float_grid.hpp"

namespace selvage::detail::grid_denoising {

/// The patches of one shape in a raster. Each is known by the number of its first element, its origin. As a vector, it
/// has the raster's order: channels fastest, then x, y and z.
class Patches {
 public:
  /// The shape is cut to fit the raster.
  Patches(const FloatGrid& like, const Extent& wanted);

  /// Copies a patch, and follows it with zeros up to a whole Lanes. Overwrites up to sixteen floats after those.
  [[gnu::always_inline]] void gather(const FloatGrid& values, int origin, float* vector) const {
    const float* const first = values[origin];
    const int run = run_;
    for (const int offset : offsets_) {
      for (int i = 0; i < run; i += 8) std::memcpy(vector + i, first + offset + i, 8 * sizeof(float));
      vector += run;
    }
    if (length % lane_count != 0) std::memset(vector, 0, sizeof(Lanes));
  }

  /// Adds an estimate of a patch, whose weight falls towards the patch's rim. Finite floats must follow the vector.
  [[gnu::always_inline]] void add(int origin, const float* vector, float weight) {
    using Eight = Register<float, 8>::Type;
    *weights_[origin] += weight;
    float* const first = sums_[origin];
    const float* taper = taper_.data();
    const int run = run_, width = sums_.size()[0];
    // Vector code would run past the end of this row, into elements that another thread may be writing.
    const bool at_end = (width - origin % width) * sums_.channels() < run + 7;
    for (const int offset : offsets_) {
      for (int i = 0; i < run && at_end; ++i) first[offset + i] += weight * taper[i] * vector[i];
      for (int i = 0; i < run; i += 8, taper += 8) {
        if (at_end) continue;
        Eight sum, values, factors;
        std::memcpy(&sum, first + offset + i, sizeof sum);
        std::memcpy(&values, vector + i, sizeof values);
        std::memcpy(&factors, taper, sizeof factors);
        sum += values * (factors * weight);
        std::memcpy(first + offset + i, &sum, sizeof sum);
      }
      vector += run;
    }
  }

  /// The weighted mean of the estimates of each element, or zero where there is none.
  FloatGrid mean() const;

  /// Calls work(origins) on the origins of a lattice that covers the raster, a cell of it at a time. Calls that run at
  /// once may add to all patches within `reach` of their own, and the sums do not depend on the number of threads.
  /// Lattices of different `phase` are shifted against each other.
  void for_each_cell(const Extent& step, int phase, const Extent& reach, int threads,
                     const std::function<void(const std::vector<Extent>&)>& work) const;

  Extent shape{};
  /// How many origins there are along each axis.
  Extent origins{};
  /// The number of values in a patch.
  int length = 0;

 private:
  /// The values in a patch's row along x, and where each such row begins.
  int run_ = 0;
  std::vector<int> offsets_;
  std::vector<float> taper_;
  FloatGrid sums_, weights_;
};

}  // namespace selvage::detail::grid_denoising
