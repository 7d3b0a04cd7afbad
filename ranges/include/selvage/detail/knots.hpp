#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include <selvage/ranks.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

/// The communicator across which a range's values are partitioned. The default ranks have one part, so they need not
/// be made, which would be collective.
inline MPI_Comm parts_of(const std::optional<Ranks>& ranks) { return ranks ? ranks->across_parts() : MPI_COMM_NULL; }

/// The samples along one axis of a range: the knots of its hat functions. Making them throws InputError for a sigma
/// that is not positive, or one so small that it needs over 4096.
class Knots {
 public:
  struct Options {
    double sigma;
    /// How many to spread evenly. Zero means as many as the next two call for.
    int count;
    /// In sigmas.
    double spacing;
    int multiple_of;
  };

  Knots(double low, double high, const Options& options);

  /// Covers the finite values of a channel. Unless their number is given, knots are placed only near values, so that an
  /// outlier costs a few more. Collective.
  Knots(const Signal& values, Index channel, const Options& options, MPI_Comm parts);

  const std::vector<double>& values() const { return values_; }
  int size() const { return static_cast<int>(values_.size()); }

  /// The integral of each knot's hat. A gap between clusters of knots does not count.
  Eigen::ArrayXd measures() const;

  /// A value lies the fraction `along` of the way from knot `left` to the next. Beyond the ends it is clamped.
  struct Place {
    int left;
    double along;
  };
  Place locate(double value) const {
    if (even_) {
      const double place = std::min(std::max(0.0, (value - first_) * cells_per_unit_), last_cell_ + 1);
      const auto left = static_cast<int>(std::min(place, last_cell_));
      return {left, place - left};
    }
    const double cell = std::min(std::max(0.0, (value - first_) * cells_per_unit_), last_cell_);
    const int left = left_of_cell_.empty() ? search(value) : left_of_cell_[static_cast<int>(cell)];
    return {left, std::min(std::max(0.0, (value - values_[left]) * inverse_gaps_[left]), 1.0)};
  }

  /// What to add to `left` for the next knot: one, or zero if there is a single knot.
  int step() const { return step_; }

  /// A coordinate in which each wide gap between clusters of knots is shrunk to 32 sigmas, and its inverse. The kernel
  /// is zero across such a gap either way, and a no-data value such as 1e9 no longer takes all of a float's digits.
  double compressed(double value) const { return clusters_.empty() ? value : compress(value); }
  double expanded(double place) const { return clusters_.empty() ? place : expand(place); }

 private:
  /// Knots with no wide gap between them. `place` is the compressed coordinate of `low`.
  struct Cluster {
    double low, high, place;
  };

  void index(double cell_width);
  void find_clusters();
  [[gnu::pure]] int search(double value) const;
  [[gnu::pure]] double compress(double value) const;
  [[gnu::pure]] double expand(double place) const;

  double sigma_;
  std::vector<double> values_, inverse_gaps_;
  /// A look-up table for `locate`: the left knot of each cell of a uniform lattice. Empty if it would be too long.
  std::vector<int> left_of_cell_;
  bool even_ = false;
  int step_ = 0;
  double first_ = 0, cells_per_unit_ = 0, last_cell_ = 0;
  /// Empty unless there are several.
  std::vector<Cluster> clusters_;
};

}  // namespace selvage::detail
