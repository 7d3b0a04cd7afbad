#pragma once

#include <memory>

#include <selvage/detail/job.hpp>
#include <selvage/detail/range_choice.hpp>
#include <selvage/filters.hpp>
#include <selvage/interval.hpp>
#include <selvage/method.hpp>
#include <selvage/sphere.hpp>

namespace selvage::detail {

inline bool reads_histograms(Method method) { return method >= Method::median; }

/// A filter chosen at run time, for any domain.
struct FilterSettings {
  Method method = Method::bilateral;
  double sigma_space = 0;
  /// The guide's.
  RangeChoice range = {};
  /// The signal's, unless it is its own guide.
  RangeChoice space = {};
  /// For RangeKind::samples.
  const Signal* distances = nullptr;
  int samples = 0;
  SpherePartition partition = SpherePartition::smooth;
  int iterations = MeanShiftOptions().iterations;
  bool exact = false;
  /// Whether missing values are inferred.
  bool fill = false;
  double percent = 50;
  Operator spatial = Operator::blur;
  /// Of the unsharp mask, and the band's wider sigma over sigma_space.
  double amount = 1, band = 2;
  /// Whether the guide is first cleared of the detail that is to be enhanced, by a bilateral filter of its own.
  bool enhances = false;
};

/// A domain's blurs, of any width. They refer to the job that they were made for.
struct Blurs {
  std::function<std::unique_ptr<Blur>(double sigma)> make;
  /// If the domain has one: a blur under which the filters use no samples.
  std::function<std::unique_ptr<Blur>(double sigma)> make_direct = {};
  /// The distance between neighbours, and one that spans the domain.
  double spacing = 1, extent = 0;
  /// As in IntervalOptions.
  double sample_spacing = IntervalOptions().spacing;
  /// If the blurs are heat steps, their Laplacian.
  std::function<LaplaceOperator()> laplacian = {};
};

Blurs heat_steps(const LaplaceOperator& laplacian, const Job& job);

/// Filters this part's rows. Without a guide, the signal is its own. Collective.
Signal run_filter(const Blurs& blurs, const Signal& signal, const Signal* guide, const FilterSettings& settings,
                  Job& job);

inline Signal run_filter(const LaplaceOperator& laplacian, const Signal& signal, const Signal* guide,
                         const FilterSettings& settings, Job& job) {
  return run_filter(heat_steps(laplacian, job), signal, guide, settings, job);
}

/// Calls `use` with the settings' range, and its samples' measures. Intervals and boxes cover `values` and their
/// histograms' tails. Without values, its samples are of no use. Collective, if there are values.
void with_range(const FilterSettings& settings, Index channels, const Signal* values, const Ranks& ranks,
                const std::function<void(const RangeView&, const Eigen::ArrayXd& measures)>& use);

/// Gives each missing row the mean of those nearest to it, from the rims of the holes inward. Collective.
void fill_holes(const Blurs& blurs, Signal& signal, const SpaceView& space);

/// The span of finite values without their outliers: the outer hundredth, and any that lie over ten interquartile
/// ranges beyond the quartiles. It reorders them.
double span_without_outliers(std::span<double> values);

/// The standard deviation of the noise in a channel, from the median difference between neighbours, which edges in the
/// signal hardly move. Zero if most neighbours are equal.
double estimate_noise(const Laplacian& laplacian, const Signal& signal, Index channel = 0);

}  // namespace selvage::detail
