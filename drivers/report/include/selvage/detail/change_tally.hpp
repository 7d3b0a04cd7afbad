#pragma once

#include <mpi.h>
#include <span>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// Statistics of a change, taken in one pass over elements that come in any order and on any rank. A change is the
/// value before less the value after, which is what was removed. A value that is not finite is missing.
class ChangeTally {
 public:
  /// Values that differ by a whole number of periods are equal. Zero for values that are no angles.
  explicit ChangeTally(double period = 0);

  /// NaN unless both are there.
  double change(double before, double after) const;

  struct Largest {
    double size = 0;
    Index channel = 0;
  };
  /// Counts one element, and returns the largest change among its channels.
  Largest add(std::span<const double> before, std::span<const double> after);

  /// Makes it the tally of all the ranks' elements. Collective.
  void sum_over(MPI_Comm comm);

  /// Over the values that were there both before and after.
  double rms() const;
  double greatest() const { return greatest_; }

  /// Of the changes that are not zero. Bin k runs from (first + k) · width to the next. The counts are exact.
  struct Bins {
    double width = 0;
    int first = 0;
    std::vector<double> counts = {};
    /// The few that lie outside the bins.
    double beyond = 0;
  };
  Bins bins() const;

  /// Counts of elements: all, those with a value that changed, one that was filled in, one that went missing, and
  /// those that have no value before or after.
  double elements = 0, changed = 0, filled = 0, dropped = 0, empty = 0;

 private:
  double period_;
  double values_ = 0, greatest_ = 0;
  long double squares_ = 0;
  /// By the sign, the exponent and the leading bits of the change.
  std::vector<double> counts_;
};

}  // namespace selvage::detail
