#pragma once

#include <selvage/detail/run_filter.hpp>
#include <selvage/grid_blur.hpp>

/// What filtering needs on a grid, beyond run_filter. Signals have the rows of a slab, and all calls are collective.
namespace selvage::detail {

/// Heat steps if there is no summation, and Gaussians otherwise.
Blurs grid_blurs(const Slab& slab, std::optional<Summation> summation, const Job& job);

/// The default, in the shortest sides of the signal's own grid.
double usual_sigma_space(const Grid& grid, Method method, bool guided, bool upsampled);

/// The noise and the span of a signal, from which the default range sigma follows. It does not depend on how the grid
/// is split.
struct GridStatistics {
  GridStatistics(const Slab& slab, const Signal& signal);

  /// GridNoise::typical, and whether neighbours' noise is about independent.
  double noise = 0;
  bool is_white = true;
  /// The greatest over the channels: of all values, and without outliers.
  double span = 0, middle_span = 0;
  Index channels;
  /// The x, y and z of elements from all over the grid, but for its flat areas.
  Signal noisy_places;

  /// For a signal that guides itself.
  double sigma_range(Method method) const;
  /// For a guide of another signal.
  double guide_sigma_range() const;
};

/// GridStatistics::noise from a smaller sample, for use on each frame of a series.
double rough_noise(const Slab& slab, const Signal& signal);

/// Keeps each known value of a result with one channel within three deviations of the input's noise there.
void limit_to_noise(const Slab& slab, const Signal& input, Signal& result);

struct Sigmas {
  double space, range;
};

/// The bilateral's sigmas, in the file's units, that minimise Stein's unbiased risk estimate (SURE) on a few patches.
/// SURE estimates the mean squared error against the signal without its noise.
Sigmas minimise_sure(const Slab& slab, const Signal& signal, const GridStatistics& measured);

/// Whether a guide on `fine` can upsample a signal on `coarse`: it has the same shape, and is at least a fifth larger.
bool is_finer(const Grid& fine, const Grid& coarse);

/// From a grid to a finer one over the same extent.
class Refinement {
 public:
  Refinement(const Grid& coarse, const Slab& fine);

  /// The layers of the coarse grid that the fine slab lies in.
  IndexRange layers() const;

  /// Each fine element gets the row of the coarse one that it lies in, given the rows of layers().
  Signal spread(const Signal& coarse) const;

  /// Leaves only the fine elements that are nearest to the centre of a coarse one. The others become missing.
  void keep_centres(Signal& fine) const;

 private:
  /// Calls visit(fine row, coarse row, whether it is central) for each fine element.
  template <class Visit>
  void for_each_element(const Visit& visit) const;

  Grid coarse_;
  Slab fine_;
};

/// Between sRGB, whose channels run from zero to `white`, and CIELAB under D65. In place.
void rgb_to_lab(Signal& colours, double white);
void lab_to_rgb(Signal& colours, double white);

}  // namespace selvage::detail
