#include <selvage/detail/noise_spectrum.hpp>

#include <cmath>
#include <numbers>
#include <unsupported/Eigen/KroneckerProduct>

namespace selvage::detail {
namespace {

/// Between the means of runs of `scale` elements along one axis.
Eigen::MatrixXd covariance_along(double width, int length, int scale) {
  return Eigen::MatrixXd::NullaryExpr(length, length, [&](Index a, Index b) {
    double sum = 0;
    for (int k = 1 - scale; k < scale; ++k) {
      const auto lag = double((a - b) * scale + k);
      sum += (scale - std::abs(k)) * (lag == 0 ? 1 : width == 0 ? 0 : std::exp(-lag * lag / (2 * width * width)));
    }
    return sum / (scale * scale);
  });
}

/// Of a term with unit variance.
Eigen::ArrayXd power_of(const std::array<double, 3>& widths, const NoiseSpectrum::Shape& block) {
  Eigen::VectorXd power = Eigen::VectorXd::Ones(1);
  for (int axis = 0; axis < 3; ++axis) {
    const Eigen::MatrixXd basis = cosine_basis(block[axis]).cast<double>();
    const Eigen::VectorXd along =
        (basis.transpose() * covariance_along(widths[axis], block[axis], 1) * basis).diagonal();
    power = Eigen::kroneckerProduct(along.cwiseMax(0), power).eval();
  }
  return power;
}

/// Those with one width along all axes, and those with another along one axis, as a scanner's lines have.
std::vector<std::array<double, 3>> possible_widths(const NoiseSpectrum::Shape& block) {
  constexpr std::array widths{0.0, 0.6, 0.9, 1.4, 2.5, 4.0};
  std::vector<std::array<double, 3>> all;
  for (const double most : widths) {
    for (const double one : widths) {
      for (int axis = 0; axis < 3; ++axis) {
        std::array each{most, most, most};
        each[axis] = one;
        for (int other = 0; other < 3; ++other) each[other] *= block[other] > 1 ? 1 : 0;
        if (std::ranges::find(all, each) == all.end()) all.push_back(each);
      }
    }
  }
  return all;
}

}  // namespace

Eigen::MatrixXf cosine_basis(int length) {
  return Eigen::MatrixXf::NullaryExpr(length, length, [&](Index place, Index frequency) {
    return float(std::sqrt((frequency == 0 ? 1.0 : 2.0) / length) *
                 std::cos(std::numbers::pi * (double(place) + 0.5) * double(frequency) / length));
  });
}

// The multiplicative updates of Févotte, Bertin and Durrieu 2009, which keep the weights positive.
NoiseSpectrum NoiseSpectrum::fitted(const Shape& block, const Eigen::ArrayXXd& power) {
  const std::vector<std::array<double, 3>> widths = possible_widths(block);
  Eigen::MatrixXd shapes(power.rows(), widths.size());
  for (Index k = 0; k < shapes.cols(); ++k) shapes.col(k) = power_of(widths[k], block);

  NoiseSpectrum spectrum;
  const double unit = power.isNaN().select(0, power).mean(), least = 1e-4;
  for (int component = 0; component < power.cols() && unit > 0; ++component) {
    const Eigen::ArrayXd known = (!power.col(component).isNaN()).cast<double>();
    const Eigen::ArrayXd measured = (known > 0).select(power.col(component) / unit, 0) + least;
    Eigen::ArrayXd weights = Eigen::ArrayXd::Constant(shapes.cols(), measured.mean() / double(shapes.cols()));
    for (int iteration = 0; iteration < 300; ++iteration) {
      const Eigen::ArrayXd model = (shapes * weights.matrix()).array() + least / 2;
      weights *= (shapes.transpose() * (known * measured / model.square()).matrix()).array() /
                 ((shapes.transpose() * (known / model).matrix()).array() + 1e-12);
    }
    for (Index k = 0; k < weights.size(); ++k) {
      if (k == 0 || weights[k] > 1e-3 * weights.sum())
        spectrum.terms.push_back({component, widths[k], unit * weights[k]});
    }
  }
  return spectrum;
}

double NoiseSpectrum::variance(int channels) const {
  double sum = 0;
  for (const Term& term : terms) sum += term.variance;
  return is_white() ? 1 : sum / channels;
}

double NoiseSpectrum::normalise(int channels) {
  const double before = variance(channels);
  for (Term& term : terms) term.variance /= before;
  return before;
}

Eigen::ArrayXd NoiseSpectrum::power(const Shape& block, int channels, int channel) const {
  const Eigen::MatrixXf basis = cosine_basis(channels);
  Eigen::ArrayXd sum = Eigen::ArrayXd::Constant(Index(block[0]) * block[1] * block[2], is_white() ? 1 : 0);
  for (const Term& term : terms)
    sum += term.variance * std::pow(basis(channel, term.component), 2) * power_of(term.widths, block);
  return sum;
}

Eigen::MatrixXf NoiseSpectrum::covariance(const Shape& patch, int channels, const Shape& scale) const {
  const Index length = Index(patch[0]) * patch[1] * patch[2] * channels;
  const Eigen::MatrixXd basis = cosine_basis(channels).cast<double>();
  // A little white noise keeps the matrix well away from singular.
  const double white = (is_white() ? 1 : 0.02) / (scale[0] * scale[1] * scale[2]);
  Eigen::MatrixXd sum = white * Eigen::MatrixXd::Identity(length, length);
  for (const Term& term : terms) {
    Eigen::MatrixXd product = term.variance * basis.col(term.component) * basis.col(term.component).transpose();
    for (int axis = 0; axis < 3; ++axis)
      product = Eigen::kroneckerProduct(covariance_along(term.widths[axis], patch[axis], scale[axis]), product).eval();
    sum += product;
  }
  return sum.cast<float>();
}

int NoiseSpectrum::coarser_scales() const {
  // The share of the variance that a mean of four by four elements keeps: a sixteenth, for white noise.
  double kept = 0, total = 0;
  for (const Term& term : terms) {
    kept += term.variance * covariance_along(term.widths[0], 1, 4)(0) * covariance_along(term.widths[1], 1, 4)(0);
    total += term.variance;
  }
  return kept > 0.45 * total ? 3 : kept > 0.17 * total ? 2 : kept > 0.11 * total ? 1 : 0;
}

}  // namespace selvage::detail
