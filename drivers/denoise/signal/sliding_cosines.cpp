#include <Eigen/Eigenvalues>
#include <numbers>

#include "time_filters.hpp"

namespace selvage::detail::signal_denoising {
namespace {

/// The cosine transform of overlapping windows, with a gain for each coefficient.
class SlidingCosines {
 public:
  SlidingCosines(Index steps, Index longest)
      : length_(std::min(steps, longest)),
        starts_(window_starts(steps, length_, std::max<Index>(length_ / 4, 1))),
        basis_(length_, length_) {
    const Column middles = Column::LinSpaced(length_, 0.5F, float(length_) - 0.5F) / float(length_);
    for (Index k = 0; k < length_; ++k)
      basis_.row(k) = (middles * std::numbers::pi_v<float> * float(k)).cos().eval().matrix().normalized();
    taper_ = (middles * std::numbers::pi_v<float>).sin();
  }

  /// `gains` maps the squared coefficients, a column for each window, to their gains.
  template <class Gains>
  Values filter(const Values& series, const Gains& gains) const {
    Values result = Values::Zero(series.rows(), series.cols());
    Eigen::MatrixXf windows(length_, starts_.size());
    for (Index c = 0; c < series.cols(); ++c) {
      for (Index w = 0; w < windows.cols(); ++w) windows.col(w) = series.col(c).segment(starts_[w], length_);
      const Values coefficients = basis_ * windows, gain = gains(coefficients.square());
      windows.noalias() = basis_.transpose() * (coefficients * gain).matrix();
      Column total = Column::Zero(series.rows());
      for (Index w = 0; w < windows.cols(); ++w) {
        // A window that keeps fewer coefficients has less noise left.
        const float weight = 1 / (1 + gain.col(w).square().sum());
        result.col(c).segment(starts_[w], length_) += weight * taper_ * windows.col(w).array();
        total.segment(starts_[w], length_) += weight * taper_;
      }
      result.col(c) /= total;
    }
    return result;
  }

 private:
  Index length_;
  std::vector<Index> starts_;
  Eigen::MatrixXf basis_;
  Column taper_;
};

/// A smooth threshold at 2.2 deviations, which follows events. Each window keeps its mean.
Values threshold_gains(const Values& squares) {
  Values gains = (1 - (2.2F * 2.2F / squares.max(1e-9F)).square()).max(0);
  gains.row(0) = 1;
  return gains;
}

/// The Wiener filter for the mean power of all windows, which suits a stationary series.
Values wiener_gains(const Values& squares) {
  const Column power = squares.rowwise().mean();
  Column gains(power.size());
  for (Index k = 0; k < power.size(); ++k) {
    const Index reach = std::min(k, k / 4 + 24 / squares.cols()), last = std::min(k + reach + 1, power.size());
    gains[k] = 1 - 1 / std::max(power.segment(k - reach, last - k + reach).mean(), 1.0F);
  }
  return gains.replicate(1, squares.cols());
}

}  // namespace

Values threshold_cosines(const Values& series) {
  return SlidingCosines(series.rows(), 16).filter(series, threshold_gains);
}

Values filter_components(const Values& series) {
  const Eigen::RowVectorXf means = series.colwise().mean();
  const Eigen::MatrixXf centred = series.matrix().rowwise() - means;
  const Eigen::MatrixXd smooth = smoothed_in_time(centred, 4).cast<double>();
  const Eigen::MatrixXf axes =
      Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(smooth.transpose() * smooth).eigenvectors().cast<float>();
  const Values components = centred * axes;
  Values both(series.rows(), 2 * series.cols());
  both << (SlidingCosines(series.rows(), 64).filter(components, wiener_gains).matrix() * axes.transpose()).rowwise() +
              means,
      (threshold_cosines(components).matrix() * axes.transpose()).rowwise() + means;
  return both;
}

}  // namespace selvage::detail::signal_denoising
