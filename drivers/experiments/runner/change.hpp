#pragma once

#include <cmath>

#include "subject.hpp"
#include "tasks.hpp"

/// How noisy an input was, and how much it was changed.
namespace selvage::detail::experiments {

/// NaN if there is none.
double number_in(const Json& report, const std::string& key);

/// What measure_change takes from the report of the first operation: the options that say what the values are.
Json change_settings(const Json& report);

/// Reads both, and gives the "rms" and the "max" of the change, and the input's "extent": a shape's diagonal, or the
/// span of the values. What cannot be measured is left out.
Json measure_change(const Subject& before, const Subject& after, const Json& settings);

/// In the file's units, and NaN where unknown.
struct ChangeFigures {
  ChangeFigures() = default;
  /// From the reports of the operations, in their order, and from measure_change.
  ChangeFigures(const std::vector<Json>& reports, const Json& measured);

  /// The columns of a table, with null for NaN.
  Json columns() const;

  double noise = NAN, rms = NAN, greatest = NAN;
  /// `rms`, as a percentage of the extent.
  double percent = NAN;
};

}  // namespace selvage::detail::experiments
