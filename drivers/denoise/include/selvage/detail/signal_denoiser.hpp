#pragma once

#include <optional>

#include <selvage/detail/adjacency_lists.hpp>
#include <selvage/detail/job.hpp>

namespace selvage::detail {

/// Among fewer values, noise cannot be told from detail, and none is looked for.
inline constexpr Index fewest_for_noise = 100;

/// A table with this many columns is wide: they are then taken to have something in common, and may be a series.
inline constexpr Index wide_table = 8;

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

/// Removes noise from values on a graph. A value that is not finite is a gap: it has no weight, and stays as it is
/// unless it can be filled and the settings ask for that.
///
/// Collective. Each rank passes the rows of its block of the nodes, and gets those rows of the result. That does not
/// depend on ranks or threads, but for rounding. The lists' repeats must have been merged.
DenoisedSignal denoise_signal(AdjacencyLists lists, const Signal& values, const SignalDenoising& settings,
                              const Ranks& ranks, const Job& job);

/// The same for any domain that the root rank holds, a row for each element. That rank gets all rows of the result, and
/// the others none. Only the Laplacian's positive weights count, and not its masses, since each value is one
/// measurement.
DenoisedSignal denoise_signal(Laplacian laplacian, const Signal& values, const SignalDenoising& settings,
                              const Ranks& ranks, const Job& job);

}  // namespace selvage::detail
