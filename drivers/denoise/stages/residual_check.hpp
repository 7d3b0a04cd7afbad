#pragma once

#include <functional>
#include <span>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// What a denoiser removed from one element, in units of the noise's deviation there.
struct Residual {
  double value = 0;
  /// Its square; or where an element has several values, the mean of their squares.
  double square = 0;
  /// The result's own detail, in any unit: how far it stands above its neighbours.
  double detail = 0;
};

/// Replaces each column by its local means, over a hundred elements or so.
using Pool = std::function<void(Signal&)>;

/// The third stage of a denoiser, on any domain. If what was removed is noise, then near each element it is as large as
/// the estimate, has a mean of zero, and is unlike the result.
///
/// Returns the share of each element's change that may stay: one where all three hold, and less as they fail. A share
/// of s leaves a residual of s times the size, which then passes. Collective.
Eigen::ArrayXd check_residual(const Pool& pool, std::span<const Residual> residuals);

/// From zero to one: how much the residual near each element is like a regular wave. It is so where fine regular relief
/// was taken for correlated noise, and by chance in a few places of any scan. Collective.
Eigen::ArrayXd regularity(const Pool& pool, std::span<const Residual> residuals);

}  // namespace selvage::detail
