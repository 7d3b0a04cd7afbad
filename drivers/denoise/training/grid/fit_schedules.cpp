#include "fit_schedules.hpp"

#include <fmt/format.h>
#include <utility>

#include <selvage/detail/grid_denoiser.hpp>

#include "drivers/denoise/grid/passes.hpp"
#include "generated_images.hpp"

namespace selvage::training {
namespace {

using detail::grid_denoising::PassSchedule;
using detail::grid_denoising::ScheduleKind;

struct NoisyImage {
  Image clean, noisy;
};

std::vector<NoisyImage> pairs_for(ScheduleKind kind) {
  std::vector<NoisyImage> pairs;
  for (int k = 0; k < 6; ++k) {
    const double deviation = std::array{12, 25, 45}[k % 3];
    if (kind == ScheduleKind::correlated) {
      // A camera has more pixels than its lens resolves.
      const Image small = dead_leaves(2 * k, 64, 3);
      Image clean{{{192, 192, 1}}, Signal(192 * 192, 3)};
      for (Index x = 0; x < clean.values.rows(); ++x)
        clean.values.row(x) = small.values.row(x / 192 / 3 * 64 + x % 192 / 3);
      clean.values = blurred(clean.grid, clean.values, 1.5);
      pairs.push_back({clean, with_camera_noise(clean, k, 2 + deviation / 5)});
    } else {
      const Image clean = kind == ScheduleKind::volume ? folded_volume(2 * k, 40)
                                                       : dead_leaves(2 * k, 144, kind == ScheduleKind::colour ? 3 : 1);
      pairs.push_back({clean, with_white_noise(clean, k, deviation)});
    }
  }
  return pairs;
}

/// The mean gain in decibels, with the noise estimated.
double mean_gain(const std::vector<NoisyImage>& pairs, detail::NoiseModel model) {
  double sum = 0;
  for (const auto& [clean, noisy] : pairs) {
    Signal values = noisy.values;
    detail::denoise_grid(detail::Slab(clean.grid, Ranks::solo(0)), values, {.model = model}, {});
    sum += 10 * std::log10((noisy.values - clean.values).square().sum() / (values - clean.values).square().sum());
  }
  return sum / double(pairs.size());
}

/// Coordinate ascent, in ever smaller ratios. Returns the gain.
double improve(PassSchedule& schedule, const std::vector<NoisyImage>& pairs, detail::NoiseModel model) {
  std::vector<float*> constants{&schedule.threshold, &schedule.noise_left.second, &schedule.noise_left.last};
  for (PassSchedule::Course* course : {&schedule.variance, &schedule.noisy_share, &schedule.matched_share})
    constants.insert(constants.end(), {&course->first, &course->second, &course->last});
  double best = mean_gain(pairs, model);
  const auto tried = [&](float& constant, float factor) {
    const float before = std::exchange(constant, constant * factor);
    const double gain = schedule.noise_left.second <= 1 ? mean_gain(pairs, model) : 0;
    if (gain > best + 0.002) return best = gain, true;
    constant = before;
    return false;
  };
  for (const float ratio : {1.4F, 1.15F}) {
    for (float* constant : constants) {
      const float factor = tried(*constant, ratio) ? ratio : 1 / ratio;
      while (tried(*constant, factor)) continue;
    }
  }
  return best;
}

}  // namespace

void fit_schedules() {
  for (const ScheduleKind kind :
       {ScheduleKind::grey, ScheduleKind::colour, ScheduleKind::volume, ScheduleKind::correlated}) {
    PassSchedule& schedule = schedule_of(kind);
    // The images are too small to tell correlated noise from texture.
    const auto model =
        kind == ScheduleKind::correlated ? detail::NoiseModel::correlated : detail::NoiseModel::automatic;
    const double gain = improve(schedule, pairs_for(kind), model);
    std::string row = fmt::format("{:.3f}F", schedule.threshold);
    for (const auto& course : {schedule.noise_left, schedule.variance, schedule.noisy_share, schedule.matched_share})
      row += fmt::format(", {{{:.3f}F, {:.3f}F, {:.3f}F}}", course.first, course.second, course.last);
    fmt::print("      {{{}}},  // {:.2f} dB\n", row, gain);
  }
}

}  // namespace selvage::training
