#include <selvage/descriptor.hpp>

#include <Eigen/Geometry>
#include <complex>
#include <numbers>

#include <selvage/detail/local_frames.hpp>

namespace selvage {
namespace detail {
namespace {

constexpr int frame_turns = 64;
using ByTurn = Eigen::Array<float, frame_turns, 1>;

float turn_angle(float turn) { return turn * 2 * std::numbers::pi_v<float> / frame_turns; }

/// For each candidate direction of the frame's x axis, how well it agrees with the points' angular moments. The second
/// moment alone would leave its sign open, and give no direction at a cube's corner or in the middle of its side.
ByTurn agreement_with_spread(const Eigen::Matrix2Xf& points, const Eigen::ArrayXf& masses) {
  std::complex<float> second = 0, third = 0, fourth = 0;
  float squares = 1e-6F;
  for (Index i = 0; i < masses.size(); ++i) {
    const std::complex<float> z(points(0, i), points(1, i));
    second += masses[i] * z * z;
    third += masses[i] * z * z * z;
    fourth += masses[i] * z * z * z * z;
    squares += masses[i] * std::norm(z);
  }
  static const ByTurn angles = ByTurn::LinSpaced(0, frame_turns - 1).unaryExpr(&turn_angle);
  return (std::abs(second) * (2 * angles - std::arg(second)).cos() +
          std::abs(third) * (3 * angles - std::arg(third)).cos() +
          std::abs(fourth) / 2 * (4 * angles - std::arg(fourth)).cos()) /
         squares;
}

}  // namespace

// Two Gaussians of σ/√2 make one of σ. The first makes the histogram, and the second evaluates it in the rotated frame.
// Interpolation, or samples over 0.8 sigmas apart, would leave the samples' pattern, which does not turn with the
// shape.
LocalFrames::LocalFrames(const SphereOptions& options)
    : fine({options.sigma / std::numbers::sqrt2, int(std::fmin(40 / std::pow(options.sigma, 2) + 32, 8192))}),
      coarse(options),
      from_(fine.samples().matrix().transpose().cast<float>()),
      to_(coarse.samples().matrix().cast<float>()),
      to_areas_(coarse.measures().cast<float>()),
      sharpness_(float(2 / (options.sigma * options.sigma))) {}

void LocalFrames::describe(const HistogramView& heights, std::span<double> densities) const {
  std::vector<int> used;
  const float least = 1e-4F * heights.maxCoeff();
  for (int i = 0; i < heights.size(); ++i) {
    if (heights[i] > least) used.push_back(i);
  }
  // The spiral's samples integrate a smooth function best with equal weights.
  Eigen::ArrayXf masses = heights(used) - least;
  masses /= masses.sum();
  Eigen::Matrix3Xf points = from_(Eigen::all, used);

  const Eigen::Vector3f mean = points * masses.matrix();
  const Eigen::Vector3f up = mean.isZero(1e-6F) ? Eigen::Vector3f::UnitZ() : mean.normalized(),
                        east = up.unitOrthogonal();
  points = (Eigen::Matrix3f() << east, up.cross(east), up).finished().transpose() * points;

  // A shape with a mirror plane may have two frames that are equally good. A choice would turn on rounding, so all
  // that come near the best are blended.
  const ByTurn agreement = agreement_with_spread(points.topRows<2>(), masses);
  const float best = agreement.maxCoeff();
  Eigen::ArrayXf sum = Eigen::ArrayXf::Zero(to_.rows());
  for (int k = 0; k < frame_turns; ++k) {
    const float before = agreement[(k + frame_turns - 1) % frame_turns], after = agreement[(k + 1) % frame_turns];
    const float weight = 1 - (best - agreement[k]) / (0.2F * best + 1e-6F), bend = 2 * agreement[k] - before - after;
    if (weight <= 0 || before > agreement[k] || after > agreement[k]) continue;
    const float angle = turn_angle(float(k) + (bend > 0 ? (after - before) / (2 * bend) : 0));
    const Eigen::Matrix3f turn = Eigen::AngleAxisf(-angle, Eigen::Vector3f::UnitZ()).toRotationMatrix();
    for (Index i = 0; i < masses.size(); ++i) {
      const Eigen::Vector3f point = turn * points.col(i);
      sum += weight * masses[i] * (sharpness_ * (to_.lazyProduct(point).array() - 1)).max(-50).exp();
    }
  }
  Eigen::ArrayXd::Map(densities.data(), sum.size()) = sum.cast<double>() / double((sum * to_areas_).sum());
}

}  // namespace detail

Histograms local_descriptors(const Blur& heat, const Signal& normals, const SphereOptions& options) {
  const detail::LocalFrames frames(options);
  const auto describe = [&](Value /*own*/, const detail::HistogramView& heights, std::span<double> out) {
    frames.describe(heights, out);
  };
  return {frames.coarse.samples(), frames.coarse.measures(),
          read_histograms(heat, detail::RangeView(frames.fine), normals, frames.coarse.samples().rows(), describe)};
}

}  // namespace selvage
