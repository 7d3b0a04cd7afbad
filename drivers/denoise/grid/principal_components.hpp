#pragma once

#include "float_grid.hpp"

namespace selvage::detail::grid_denoising {

/// values · matrix, which has a row for each channel.
FloatGrid transformed(const FloatGrid& values, const Eigen::MatrixXf& matrix, int threads);

/// The sum over the elements of weight² · vᵀv, where v is an element's row of values.
Eigen::MatrixXd scatter_matrix(const FloatGrid& values, const Eigen::ArrayXf& weights, int threads);

/// For each channel, the variance that a regression on all others leaves, which is at least that of its own noise
/// (Bioucas-Dias and Nascimento 2008). There must be more samples than channels.
Eigen::ArrayXd unexplained_variances(const Eigen::MatrixXd& scatter, double samples);

/// Principal components, and which of them stand out from white noise by the law of Marchenko and Pastur (Veraart et
/// al. 2016).
struct PrincipalComponents {
  PrincipalComponents(const Eigen::MatrixXd& scatter, double sample_count);

  /// The variance of the noise that explains the weakest components.
  double noise_variance() const;
  /// How many are stronger than noise of this variance can make them.
  int rank(double variance) const;

  double samples;
  /// A column for each, with the strongest first, and the sum of each one's squares.
  Eigen::MatrixXf axes;
  Eigen::ArrayXd energies;
};

}  // namespace selvage::detail::grid_denoising
