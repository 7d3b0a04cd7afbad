#pragma once

#include <selvage/detail/job.hpp>
#include <selvage/filters.hpp>
#include <selvage/sphere.hpp>

namespace selvage::detail {

enum class Method { bilateral, mean_shift, blur };
enum class RangeKind { interval, sphere };

/// A filter chosen at run time, for any domain.
struct FilterTask {
  Method method = Method::bilateral;
  RangeKind range = RangeKind::interval;
  /// Whether the signal's values are directions, and so are to come out with unit length.
  bool directions = false;
  double sigma_space = 0;
  double sigma_range = 0;
  int samples = 0;
  SpherePartition partition = SpherePartition::smooth;
  int iterations = MeanShiftOptions().iterations;
  bool exact = false;
};

/// Filters this part's rows. Without a guide, the signal is its own. Collective.
Signal run_filter(const LaplaceOperator& laplacian, const Signal& signal, const Signal* guide, const FilterTask& task,
                  Job& job);

/// The standard deviation of the noise in a scalar, from the median difference between neighbours, which edges in the
/// signal hardly move. Zero if most neighbours are equal.
double estimate_noise(const Laplacian& laplacian, const Signal& scalar);

}  // namespace selvage::detail
