#include "passes.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>
#include <utility>

#include "patch_filters.hpp"

namespace selvage::detail::grid_denoising {
namespace {

/// The sizes of everything, which keep a patch to a few dozen values whatever the channels.
struct Geometry {
  Extent pilot, patch, step, window;
  int group_size, passes;
};

Geometry geometry_of(const FloatGrid& values, bool hurried) {
  const auto [width, height, depth] = values.size();
  const bool grey = values.channels() == 1;
  Geometry chosen{{8, 8, 1}, {8, 6, 1}, {4, 4, 1}, {48, 35, 1}, 60, 6};
  if (depth > 1) {
    chosen = grey ? Geometry{{4, 4, 4}, {4, 4, 3}, {4, 4, 3}, {16, 7, 7}, 96, 4}
                  : Geometry{{3, 3, 3}, {3, 3, 2}, {3, 3, 2}, {16, 7, 7}, 96, 3};
  } else if (std::min(width, height) < 3) {
    chosen = {{16, 16, 1}, {12, 12, 1}, {4, 4, 1}, {256, 15, 1}, 32, 3};
    if (height > width) chosen.window = {16, 255, 1};
  } else if (!grey) {
    chosen = {{6, 5, 1}, {4, 4, 1}, {3, 3, 1}, {32, 31, 1}, 72, 5};
  }
  if (hurried) chosen.passes = 2;
  return chosen;
}

/// The principal axes of the differences between neighbours, as columns, with the strongest first.
Eigen::MatrixXf channel_axes(const FloatGrid& values) {
  const Index count = values.elements() - 1;
  const Eigen::MatrixXf steps = values.table().bottomRows(count) - values.table().topRows(count);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver((steps.transpose() * steps).cast<double>());
  return solver.eigenvectors().rowwise().reverse().cast<float>();
}

/// What block matching compares: the values along their first axis, and the guide.
FloatGrid matching_planes(const FloatGrid& values, const Eigen::MatrixXf& axes, const FloatGrid& guide) {
  Extent size = values.size();
  size[2] *= guide.elements() > 0 ? 2 : 1;
  FloatGrid planes(size, 1);
  planes.all().head(values.elements()) = values.table().matrix().lazyProduct(axes.col(0));
  planes.all().tail(guide.elements()) = guide.all();
  return planes;
}

/// All passes at one scale, where an element is the mean of `scale` of the input's along each axis.
FloatGrid at_one_scale(const NoisyGrid& noisy, const Extent& scale, int threads,
                       const std::function<void(double)>& progress) {
  const Geometry geometry = geometry_of(noisy.values, noisy.hurried);
  const PassSchedule& schedule = schedule_of(noisy.spectrum.coarser_scales() > 0 ? ScheduleKind::correlated
                                             : noisy.values.size()[2] > 1        ? ScheduleKind::volume
                                             : noisy.values.channels() > 1       ? ScheduleKind::colour
                                                                                 : ScheduleKind::grey);
  const auto absent = noisy.values.all().isNaN().eval();
  FloatGrid input = noisy.values;
  inpaint(input);
  PatchNoise noise{noisy.deviations(box_mean(input, 1)), {}, noisy.wanted};
  if (!noisy.spectrum.is_white())
    noise.covariance = [&](const Extent& shape) { return noisy.spectrum.covariance(shape, input.channels(), scale); };

  const Eigen::MatrixXf axes = channel_axes(input);
  FloatGrid result = noise_by_thresholds(input, noise, axes, geometry.pilot, schedule.threshold, threads);
  result.all() = input.all() - result.all();
  float left = 1;
  for (int k = 0; k < geometry.passes; ++k) {
    progress(double(k) / geometry.passes);
    if (k < 2) noise.deviations = noisy.deviations(result);
    const auto now = [&](const PassSchedule::Course& course) { return course.at(k, geometry.passes); };
    const float share = now(schedule.noise_left) / std::exchange(left, now(schedule.noise_left));
    input.all() = absent.select(result.all(), result.all() + share * (input.all() - result.all()));
    FloatGrid matched = result;
    matched.all() += now(schedule.matched_share) * (input.all() - result.all());

    BayesPass pass{geometry.patch,
                   geometry.step,
                   geometry.window,
                   geometry.group_size,
                   left * left * now(schedule.variance),
                   now(schedule.noisy_share),
                   k};
    // The patches turn from pass to pass, so that no direction is favoured.
    for (Extent* sides : {&pass.shape, &pass.step}) {
      const int axes_in_use = input.size()[2] > 1 ? 3 : 2;
      std::rotate(sides->begin(), sides->begin() + k % axes_in_use, sides->begin() + axes_in_use);
    }
    const FloatGrid found =
        noise_by_bayes(input, result, matching_planes(matched, axes, noisy.guide), noise, pass, threads);
    result.all() = input.all() - found.all();
  }
  return result;
}

FloatGrid at_scales(const NoisyGrid& noisy, const Extent& scale, int coarser, int threads,
                    const std::function<void(double)>& progress) {
  const Extent& size = noisy.values.size();
  if (coarser == 0 || std::min(size[0], size[1]) < 24) return at_one_scale(noisy, scale, threads, progress);
  constexpr double own_share = 0.75;
  FloatGrid result = at_one_scale(noisy, scale, threads, [&](double done) { progress(own_share * done); });

  FloatGrid filled = result, variances = noisy.deviations(result);
  filled.all() = noisy.values.all().isNaN().select(result.all(), noisy.values.all());
  variances.all() = variances.all().square();
  FloatGrid deviations = halved(variances);
  deviations.all() = deviations.all().sqrt();
  const NoisyGrid half{.values = halved(filled),
                       .deviations = [&](const FloatGrid& /*clean*/) { return deviations; },
                       .spectrum = noisy.spectrum,
                       .wanted = noisy.wanted.elements() > 0 ? halved(noisy.wanted) : FloatGrid(),
                       .hurried = noisy.hurried};
  Extent wider = scale;
  for (int axis = 0; axis < 3; ++axis) wider[axis] *= size[axis] > 1 ? 2 : 1;
  FloatGrid correction =
      at_scales(half, wider, coarser - 1, threads, [&](double done) { progress(std::lerp(own_share, 1.0, done)); });
  // It is spread in units of the deviation, so that little of it crosses an edge to where the noise is less.
  correction.all() = (correction.all() - halved(result).all()) / deviations.all();
  // The finest detail of the coarse result is less exact than the fine result has it.
  for (int axis = 0; axis < 3; ++axis)
    correction = convolved(correction, axis, std::array{0.2F, 0.6F, 0.2F}, -1, Border::repeated);
  result.all() += doubled(std::move(correction), size).all() * variances.all().sqrt();
  return result;
}

}  // namespace

float PassSchedule::Course::at(int pass, int passes) const {
  if (pass == 0) return first;
  return second * std::pow(last / second, passes > 2 ? float(pass - 1) / float(passes - 2) : 0.5F);
}

FloatGrid denoised(const NoisyGrid& noisy, int threads, const std::function<void(double)>& progress) {
  return at_scales(noisy, {1, 1, 1}, noisy.spectrum.coarser_scales(), threads, progress);
}

}  // namespace selvage::detail::grid_denoising
