#pragma once

#include <functional>

#include "settings.hpp"

/// The options that say where values live: range, signal_range, sigma_range and period.
namespace selvage::detail {

/// A signal or a guide, which may be several fields side by side.
struct FieldsInUse {
  struct Part {
    Index channels;
    bool directions = false;
  };

  const Signal& values;
  std::string name;
  std::vector<Part> parts;
  /// The ranks that hold its other rows, if any.
  MPI_Comm comm = MPI_COMM_NULL;
};

/// The span of some plain channels, and the range sigma that their noise calls for.
struct RangeScale {
  double span;
  double sigma;
  /// The span without outliers.
  double middle = 0;
};

using Estimate = std::function<RangeScale(const Signal&)>;

/// The bilateral and mean shift take their sigma from the noise. The others take theirs from the span.
RangeScale for_method(RangeScale scale, const Call& call, Method method, const Signal& values,
                      MPI_Comm comm = MPI_COMM_NULL);

/// Sets the range and the space of the settings. `guide` may be null. `estimate` is called only if its answer is
/// needed. On an image, `lab` is a box. Returns the table of distances for the settings, if the range is one.
Signal take_ranges(Call& call, const FieldsInUse& signal, const FieldsInUse* guide, const Estimate& estimate,
                   bool image, FilterSettings& settings);

}  // namespace selvage::detail
