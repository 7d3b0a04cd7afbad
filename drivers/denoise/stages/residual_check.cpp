#include "residual_check.hpp"

#include <array>

namespace selvage::detail {
namespace {

/// The most that passes, in deviations: as a root mean square, as a mean, and as the root mean square of the part that
/// is in proportion to the result's detail. Each allows for an estimate of the noise that is somewhat too low.
constexpr double max_size = 2.5, max_bias = 1.5, max_likeness = 1.2;

/// A residual is no wave if either of these is at its first value, and surely one if both are at their second.
constexpr std::array squared_correlations{0.45, 0.53}, power_variations{0.105, 0.088};

constexpr double tiny_square = 1e-12;

Eigen::ArrayXd ramp(const Eigen::ArrayXd& values, const std::array<double, 2>& ends) {
  return ((values - ends[0]) / (ends[1] - ends[0])).max(0).min(1);
}

}  // namespace

Eigen::ArrayXd check_residual(const Pool& pool, std::span<const Residual> residuals) {
  Signal terms(std::ssize(residuals), 4);
  for (Index x = 0; x < terms.rows(); ++x) {
    const auto [value, square, detail] = residuals[x];
    terms.row(x) << square, value, value * detail, detail * detail;
  }
  pool(terms);
  const auto size = terms.col(0).max(0).sqrt();
  const auto likeness = terms.col(2) / (terms.col(3).max(0) + tiny_square).sqrt();
  return (size / max_size).max(terms.col(1).abs() / max_bias).max(likeness / max_likeness).max(1).inverse();
}

// A wave is in proportion to its own local mean, as smooth noise is too. But the power of noise varies by chance from
// place to place, and that of a wave does not.
Eigen::ArrayXd regularity(const Pool& pool, std::span<const Residual> residuals) {
  Signal terms = Signal::Zero(std::ssize(residuals), 3);
  for (Index x = 0; x < terms.rows(); ++x) terms.row(x) << residuals[x].value, residuals[x].square, 0;
  pool(terms);
  const Eigen::ArrayXd power = terms.col(1).max(0);
  for (Index x = 0; x < terms.rows(); ++x) {
    const double mean = terms(x, 0);
    terms.row(x) << residuals[x].value * mean, mean * mean, power[x];
  }
  pool(terms);
  const Eigen::ArrayXd correlated =
      ramp(terms.col(0).square() / (power * terms.col(1).max(0) + tiny_square), squared_correlations);
  terms.col(0) = (power - terms.col(2)).square();
  terms.col(1) = terms.col(2).square();
  pool(terms);
  return correlated * ramp((terms.col(0).max(0) / (terms.col(1).max(0) + tiny_square)).sqrt(), power_variations);
}

}  // namespace selvage::detail
