#include "polynomials.hpp"

#include <fmt/format.h>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>

namespace selvage::detail {
namespace {

constexpr int chebyshev_intervals = 16384, highest_degree = 4096;

/// From 1 down to −1.
const Eigen::ArrayXd& chebyshev_points() {
  static const Eigen::ArrayXd points = Eigen::ArrayXd::LinSpaced(chebyshev_intervals + 1, 0, std::numbers::pi).cos();
  return points;
}

/// The series for gains at every `stride`-th of those points. Its coefficients are their cosine transform.
class CosineTransform {
 public:
  CosineTransform(const Eigen::ArrayXXd& gains, int stride)
      : intervals_(chebyshev_intervals / stride), spectra_(gains.cols()) {
    fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    std::vector<double> mirrored(2 * intervals_);
    for (Index j = 0; j < gains.cols(); ++j) {
      for (Index k = 0; k <= intervals_; ++k)
        mirrored[k] = mirrored[(2 * intervals_ - k) % (2 * intervals_)] = gains(k * stride, j);
      fft_.fwd(spectra_[j], mirrored);
    }
  }

  /// At those points.
  double error_at(int degree) {
    double most = 0;
    std::vector<double> rest;
    for (std::vector<std::complex<double>> tail : spectra_) {
      std::fill_n(tail.begin(), degree + 1, 0);
      fft_.inv(rest, tail);
      for (const double difference : rest) most = std::max(most, std::abs(difference));
    }
    return most;
  }

  /// The error does not fall with every degree, so bisection finds one that will do, and nearly the least.
  int degree_for(double allowed) {
    int degree = 16;
    while (degree < intervals_ / 4 && error_at(degree) > allowed) degree *= 2;
    for (int too_low = degree == 16 ? 0 : degree / 2; degree - too_low > 1 + degree / 32;) {
      const int middle = (too_low + degree) / 2;
      (error_at(middle) <= allowed ? degree : too_low) = middle;
    }
    return degree;
  }

  Eigen::ArrayXXd coefficients(int degree) const {
    return Eigen::ArrayXXd::NullaryExpr(degree + 1, std::ssize(spectra_), [&](Index k, Index j) {
      return spectra_[j][k].real() / double(k == 0 ? 2 * intervals_ : intervals_);
    });
  }

 private:
  Index intervals_;
  Eigen::FFT<double> fft_;
  std::vector<std::vector<std::complex<double>>> spectra_;
};

/// At all the points, by Clenshaw's recurrence.
double error_of_series(const Eigen::ArrayXXd& coefficients, const Eigen::ArrayXXd& gains) {
  const Eigen::ArrayXd& x = chebyshev_points();
  double most = 0;
  for (Index j = 0; j < gains.cols(); ++j) {
    Eigen::ArrayXd last = Eigen::ArrayXd::Zero(x.size()), before = last;
    for (Index k = coefficients.rows() - 1; k > 0; --k) {
      before = coefficients(k, j) + 2 * x * last - before;
      before.swap(last);
    }
    most = std::max(most, (coefficients(0, j) + x * last - before - gains.col(j)).abs().maxCoeff());
  }
  return most;
}

}  // namespace

ChebyshevSeries::ChebyshevSeries(const std::vector<Response>& bank, double bound, const SpectralOptions& options) {
  if (bank.empty()) throw InputError("a bank of filters needs at least one response");
  if (options.degree < 0 || options.degree > highest_degree || !(options.tolerance > 0))
    throw InputError(
        fmt::format("a polynomial's degree must be from 1 to {}, and its tolerance positive", highest_degree));
  const Eigen::ArrayXd& x = chebyshev_points();
  Eigen::ArrayXXd gains(x.size(), bank.size());
  for (Index j = 0; j < gains.cols(); ++j) {
    for (Index k = 0; k < x.size(); ++k) {
      const double eigenvalue = bound * (1 + x[k]) / 2, gain = gains(k, j) = bank[j](eigenvalue);
      if (!std::isfinite(gain)) throw InputError(fmt::format("the gain at eigenvalue {:.6g} is {}", eigenvalue, gain));
    }
  }
  const double largest = gains.abs().maxCoeff(), allowed = options.tolerance * largest;
  // A few points suffice for a smooth response. On a small domain, transforming all would take longer than the filter.
  if (options.degree == 0) {
    CosineTransform coarse(gains, 64);
    coefficients = coarse.coefficients(coarse.degree_for(0.98 * allowed));
    error = error_of_series(coefficients, gains);
  }
  if (options.degree > 0 || error > allowed) {
    CosineTransform fine(gains, 1);
    const int degree = options.degree > 0 ? options.degree : fine.degree_for(allowed);
    coefficients = fine.coefficients(degree);
    error = fine.error_at(degree);
  }
  // Rounding to floats moves each eigenvalue a little, and Tₖ magnifies that by up to k².
  const auto terms = double(coefficients.rows());
  const Eigen::ArrayXd degrees = Eigen::ArrayXd::LinSpaced(coefficients.rows(), 0, terms - 1);
  const double magnified = (coefficients.abs().colwise() * (4 + degrees.square())).colwise().sum().maxCoeff();
  error += 1e-7 * std::min(magnified, 10 * largest * terms);
}

}  // namespace selvage::detail
