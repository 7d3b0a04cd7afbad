#include <selvage/detail/filter_task.hpp>

#include <fmt/format.h>
#include <numbers>

#include <selvage/error.hpp>
#include <selvage/interval.hpp>

namespace selvage::detail {
namespace {

template <Range R>
Signal filter_over(const R& range, const HeatStep& heat, const Signal& signal, const Signal* guide,
                   const FilterTask& task, Job& job) {
  job.samples = task.exact ? 0 : range.samples().rows();
  if (task.method == Method::mean_shift) {
    MeanShiftReport report;
    Signal modes =
        mean_shift(heat, range, signal, {.iterations = task.iterations, .exact = task.exact, .report = &report});
    // A few elements always sit on a ridge between two modes, and leave it slowly.
    if (100 * report.unconverged > heat.size() * heat.ranks().parts()) {
      job.warnings.push_back(fmt::format("mean shift reached its limit of {} iterations at {} elements",
                                         task.iterations, report.unconverged));
    }
    return modes;
  }
  const BilateralOptions options{.exact = task.exact};
  if (guide == nullptr) return bilateral(heat, range, signal, options);
  if (task.directions) return cross_bilateral(heat, range, signal, *guide, options, Directions());
  return cross_bilateral(heat, range, signal, *guide, options);
}

Interval covering(const Signal& values, const FilterTask& task, const Ranks& ranks) {
  const IntervalOptions options{.sigma = task.sigma_range, .samples = task.samples};
  try {
    return {values, options, ranks};
  } catch (const InputError&) {
    // The exact sum uses no samples, so it need not refuse a sigma that would take too many.
    if (!task.exact) throw;
    return {0, 0, options};
  }
}

}  // namespace

Signal run_filter(const LaplaceOperator& laplacian, const Signal& signal, const Signal* guide, const FilterTask& task,
                  Job& job) {
  HeatOptions options = job.heat;
  options.sigma = task.sigma_space;
  options.progress = job.progress;
  const HeatStep heat(laplacian, options);

  Signal result;
  double spacing = 0;
  if (task.method == Method::blur) {
    result = task.directions ? blur(heat, signal, Directions()) : blur(heat, signal);
  } else if (task.range == RangeKind::sphere) {
    const Sphere range(
        {.sigma = task.sigma_range, .samples = task.exact ? 4 : task.samples, .partition = task.partition});
    result = filter_over(range, heat, signal, guide, task, job);
    spacing = std::sqrt(4 * std::numbers::pi / double(range.samples().rows()));
  } else {
    const Interval range = covering(guide != nullptr ? *guide : signal, task, laplacian.ranks());
    result = filter_over(range, heat, signal, guide, task, job);
    if (range.samples().rows() > 1) spacing = range.samples()(1, 0) - range.samples()(0, 0);
  }
  if (task.samples != 0 && spacing > 2 * task.sigma_range) {
    job.warnings.push_back(fmt::format("{} samples lie {:.1f} range sigmas apart, so the result is coarse",
                                       task.samples, spacing / task.sigma_range));
  }
  job.note_solver(heat);
  return result;
}

double estimate_noise(const Laplacian& laplacian, const Signal& scalar) {
  std::vector<double> differences;
  differences.reserve(laplacian.edges.size());
  for (const Edge& edge : laplacian.edges) {
    const double difference = std::abs(scalar(edge.a, 0) - scalar(edge.b, 0));
    if (std::isfinite(difference)) differences.push_back(difference);
  }
  if (differences.empty()) return 0;
  const auto median = differences.begin() + std::ssize(differences) / 2;
  std::nth_element(differences.begin(), median, differences.end());
  constexpr double median_of_absolute_normal = 0.6745;
  return *median / (std::numbers::sqrt2 * median_of_absolute_normal);
}

}  // namespace selvage::detail
