#include "polynomials.hpp"

#include <fmt/format.h>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>

namespace selvage::detail {

// The coefficients are the cosine transform of the gains at the Chebyshev points, and transforming the first few back
// gives the polynomial there. Its error does not fall with every degree, so bisection finds one that will do, and
// nearly the least.
ChebyshevSeries::ChebyshevSeries(const std::vector<Response>& bank, double bound, const SpectralOptions& options) {
  constexpr int points = 16384, highest = 4096;
  if (bank.empty()) throw InputError("a bank of filters needs at least one response");
  if (options.degree < 0 || options.degree > highest || !(options.tolerance > 0))
    throw InputError(fmt::format("a polynomial's degree must be from 1 to {}, and its tolerance positive", highest));
  Eigen::FFT<double> fft;
  fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  std::vector<std::vector<double>> gains(bank.size(), std::vector<double>(std::size_t{2} * points));
  std::vector<std::vector<std::complex<double>>> spectra(bank.size());
  double largest = 0;
  for (std::size_t j = 0; j < bank.size(); ++j) {
    for (int k = 0; k <= points; ++k) {
      const double eigenvalue = bound * (1 + std::cos(std::numbers::pi * k / points)) / 2, gain = bank[j](eigenvalue);
      if (!std::isfinite(gain)) throw InputError(fmt::format("the gain at eigenvalue {:.6g} is {}", eigenvalue, gain));
      gains[j][k] = gains[j][(2 * points - k) % (2 * points)] = gain;
      largest = std::max(largest, std::abs(gain));
    }
    fft.fwd(spectra[j], gains[j]);
  }
  const auto error_at = [&](int degree) {
    double most = 0;
    std::vector<double> rest;
    for (std::vector<std::complex<double>> tail : spectra) {
      std::fill_n(tail.begin(), degree + 1, 0);
      fft.inv(rest, tail);
      for (const double difference : rest) most = std::max(most, std::abs(difference));
    }
    return most;
  };
  const auto will_do = [&](int degree) { return error_at(degree) <= options.tolerance * largest; };
  int degree = options.degree;
  if (degree == 0) {
    for (degree = 16; degree < highest && !will_do(degree);) degree *= 2;
    for (int too_low = degree == 16 ? 0 : degree / 2; degree - too_low > 1 + degree / 32;) {
      const int middle = (too_low + degree) / 2;
      (will_do(middle) ? degree : too_low) = middle;
    }
  }
  coefficients.resize(degree + 1, std::ssize(bank));
  for (Index j = 0; j < coefficients.cols(); ++j) {
    for (int k = 0; k <= degree; ++k) coefficients(k, j) = spectra[j][k].real() / (k == 0 ? 2 * points : points);
  }
  // Rounding to floats moves each eigenvalue a little, and Tₖ magnifies that by up to k².
  const Eigen::ArrayXd degrees = Eigen::ArrayXd::LinSpaced(degree + 1, 0, degree);
  const double magnified = (coefficients.abs().colwise() * (4 + degrees.square())).colwise().sum().maxCoeff();
  error = error_at(degree) + 1e-7 * std::min(magnified, 10.0 * largest * (degree + 1));
}

}  // namespace selvage::detail
