#pragma once

#include <optional>

#include <selvage/detail/job.hpp>

namespace selvage::detail {

/// Among fewer values, noise cannot be told from detail, and none is looked for.
inline constexpr Index fewest_for_noise = 100;

struct SignalDenoising {
  /// Multiplies the noise's deviation.
  double strength = 1;
  /// That deviation, in place of the estimate.
  std::optional<double> noise = {};
  /// Whether the columns are steps in time. By default the values say.
  std::optional<bool> series = {};
  bool fill = false;
};

struct DenoisedSignal {
  Signal values;
  /// The deviation of each value's noise, and its median where it is not zero.
  Signal deviations;
  double noise = 0;
  bool series = false, counts = false;
  /// Columns that were left because the domain does not explain them, and those that were denoised although it does
  /// not.
  Index unrelated = 0, flattened = 0;
  /// The values whose change the check made smaller.
  Index held_back = 0;
  /// Those that lie so far beyond the others that they took no part, and stay as they were.
  Index wild = 0;
};

/// Removes noise from values on any domain, a row for each element. A value that is not finite is a gap: it has no
/// weight, and stays as it is unless it can be filled and the settings ask for that. Only the Laplacian's positive
/// weights count, and not its masses, since each value is one measurement.
///
/// Collective. Every rank passes the same input and gets the same result, which does not depend on ranks or threads.
DenoisedSignal denoise_signal(Laplacian laplacian, const Signal& values, const SignalDenoising& settings,
                              const Ranks& ranks, const Job& job);

}  // namespace selvage::detail
