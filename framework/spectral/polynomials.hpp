#pragma once

#include <selvage/spectral.hpp>

namespace selvage::detail {

/// Chebyshev series for a bank of responses on the eigenvalues from zero to `bound`.
struct ChebyshevSeries {
  ChebyshevSeries(const std::vector<Response>& bank, double bound, const SpectralOptions& options);

  /// A row for each degree, and a column for each response.
  Eigen::ArrayXXd coefficients;
  /// As SpectralFilter::error.
  double error = 0;
};

/// Σₖ coefficients(k, j) · Tₖ(2 A⁻¹L / bound − 1) · signal, laid out as by SpectralFilter::apply. The first works on
/// panels of floats. The second is its plain twin in doubles, and also takes a matrix-free operator. Collective.
Signal sum_series(const Rows& rows, double bound, const Eigen::ArrayXXd& coefficients, const Signal& signal);
Signal sum_series_plainly(const Rows& rows, double bound, const Eigen::ArrayXXd& coefficients, const Signal& signal);

}  // namespace selvage::detail
