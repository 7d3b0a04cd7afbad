#pragma once

#include <array>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage::detail {

/// The orthonormal cosine transform (DCT-II), with a column for each frequency. Across three channels, its columns are
/// brightness and two differences of colour.
Eigen::MatrixXf cosine_basis(int length);

/// How stationary noise on a grid is correlated, between elements and between channels.
///
/// The components of the channels in the cosine basis are independent. The autocovariance of each is a sum of Gaussians
/// with positive weights, so it is a valid covariance for a patch of any shape, at any scale.
class NoiseSpectrum {
 public:
  using Shape = std::array<int, 3>;
  struct Term {
    int component;
    /// The Gaussian's deviation along x, y and z, in elements. Zero is no correlation.
    std::array<double, 3> widths;
    double variance;
  };

  /// White noise of unit variance.
  NoiseSpectrum() = default;
  explicit NoiseSpectrum(std::vector<Term> sum) : terms(std::move(sum)) {}

  /// The likeliest, given the mean squares of the cosine coefficients of blocks: a row for each frequency, and a column
  /// for each component. Entries that are NaN do not count.
  static NoiseSpectrum fitted(const Shape& block, const Eigen::ArrayXXd& power);

  bool is_white() const { return terms.empty(); }
  /// The mean over the channels.
  double variance(int channels) const;
  /// Scales it to a variance of one, and returns the variance that it had.
  double normalise(int channels);

  /// The variance of each cosine coefficient of a block, in one channel.
  Eigen::ArrayXd power(const Shape& block, int channels, int channel) const;

  /// Over a patch, with channels fastest and then x, y and z, where each element is a mean of `scale` along each axis.
  Eigen::MatrixXf covariance(const Shape& patch, int channels, const Shape& scale) const;

  /// How often the grid can be halved before the noise is about white.
  int coarser_scales() const;

  std::vector<Term> terms;
};

}  // namespace selvage::detail
