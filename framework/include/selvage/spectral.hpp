#pragma once

#include <functional>
#include <vector>

#include <selvage/laplacian.hpp>

/// Functions of the Laplacian, and its eigenvectors. An eigenvalue λ and its eigenvector u satisfy L u = λ A u.
namespace selvage {

/// A frequency response: the gain for each eigenvalue.
using Response = std::function<double(double eigenvalue)>;

/// No eigenvalue is larger. It is close to the largest on a bipartite graph or a grid, and up to about a half above it
/// otherwise. For a matrix-free operator it is only an estimate. Collective.
double eigenvalue_bound(const LaplaceOperator& laplacian);

struct SpectralOptions {
  /// How far a polynomial may be from its response, as a share of the largest gain.
  double tolerance = 1e-5;
  /// The polynomials' degree, from 1 to 4096, in place of the least that meets the tolerance.
  int degree = 0;
};

/// A bank of filters, each of which multiplies a signal's component along an eigenvector by a gain. No eigenvector is
/// computed: each response is replaced by a Chebyshev polynomial (Hammond, Vandergheynst and Gribonval 2011).
///
/// Signals have a row for each element of this rank's part, and all sample groups pass the same. All calls but the
/// accessors are collective, and throw InputError for a shape that does not fit or a value that is not finite.
class SpectralFilter {
 public:
  /// The responses must be finite from zero to eigenvalue_bound().
  SpectralFilter(const LaplaceOperator& laplacian, const std::vector<Response>& bank,
                 const SpectralOptions& options = {});
  SpectralFilter(const LaplaceOperator& laplacian, const Response& response, const SpectralOptions& options = {})
      : SpectralFilter(laplacian, std::vector{response}, options) {}

  /// Of J filters, the result of filter j on channel c is in column c·J + j.
  Signal apply(const Signal& signal) const;

  /// The adjoint of apply(): filters each column by its own response, and sums those of each channel.
  Signal adjoint(const Signal& bands) const;

  int degree() const { return int(coefficients_.rows()) - 1; }

  /// The greatest difference between a response and its polynomial, at 16,384 places, with an allowance for rounding.
  /// The norm of a result's error is at most this times that of the signal, where the masses weight both.
  double error() const { return error_; }

 private:
  LaplaceOperator laplacian_;
  double bound_ = 0, error_ = 0;
  /// A column for each filter.
  Eigen::ArrayXXd coefficients_;
};

/// The canonical dual frame, gⱼ / Σ gₖ². Its adjoint() undoes the bank's apply(), if no eigenvalue has a gain of zero
/// in every filter.
std::vector<Response> dual_bank(const std::vector<Response>& bank);

/// The lowest eigenvalues in rising order, and their eigenvectors.
struct FourierBasis {
  /// The graph Fourier transform: a row for each eigenvector. Both throw InputError if the rows do not fit.
  Signal transform(const Signal& signal) const;
  Signal inverse(const Signal& coefficients) const;

  Eigen::ArrayXd eigenvalues;
  /// A column for each, orthonormal under the masses. The entry of largest size is positive.
  Signal vectors;
  Eigen::ArrayXd masses;
};

/// The domain must be in one part, and not be matrix-free, though it may be a grid. Each rank that calls it does all
/// the work. Throws InputError unless the count is from 1 to the number of elements, and Error if it does not converge.
FourierBasis fourier_basis(const LaplaceOperator& laplacian, Index count);

}  // namespace selvage
