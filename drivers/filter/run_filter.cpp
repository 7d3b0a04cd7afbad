#include <selvage/detail/run_filter.hpp>

#include <fmt/format.h>
#include <numbers>

#include <selvage/box.hpp>
#include <selvage/cochain.hpp>
#include <selvage/error.hpp>
#include <selvage/histogram_filters.hpp>
#include <selvage/linear_operator.hpp>
#include <selvage/sampled_manifold.hpp>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail {
namespace {

/// How often sigma is doubled to fill holes along a guide. Beyond that, a similar guide value is weak evidence.
constexpr int guided_doublings = 3;

bool has_holes(const Signal& signal, const Ranks& ranks) {
  return reduced(signal.isFinite().all() ? 0 : 1, MPI_MAX, ranks.all()) > 0;
}

/// The space of a RangeChoice.
struct ChosenSpace {
  ChosenSpace(const RangeChoice& choice, Index channels) : view(flat) {
    if (choice.is(RangeKind::linear)) {
      view = SpaceView(linear);
    } else if (choice.is(RangeKind::sphere)) {
      view = SpaceView(directions);
    } else if (!choice.is_flat()) {
      view = SpaceView(other.emplace(AnyRange::without_samples(choice, channels)));
    }
  }
  ChosenSpace(const ChosenSpace&) = delete;

  Euclidean flat;
  Linear linear;
  Directions directions;
  std::optional<AnyRange> other;
  SpaceView view;
};

/// One filter on one signal.
struct Filtering {
  template <Range R>
  Signal across(const R& range, const Blur& heat, const Signal& values, const BilateralOptions& options) const {
    return cross_bilateral(heat, RangeView(range), space.view, values, *guide, options);
  }

  template <Range R>
  Signal shift(const R& range, const Blur& heat) const {
    MeanShiftReport report;
    Signal modes = selvage::mean_shift(heat, range, signal,
                                       {.iterations = settings.iterations, .exact = settings.exact, .report = &report});
    job.mean_iterations = report.mean_iterations;
    // A few elements always sit on a ridge between two modes, and leave it slowly.
    if (100 * double(report.unconverged) > reduced(double(heat.size()), MPI_SUM, heat.ranks().across_parts())) {
      job.warnings.push_back(fmt::format("mean shift reached its limit of {} iterations at {} elements",
                                         settings.iterations, report.unconverged));
    }
    return modes;
  }

  Signal apply_operator(const std::function<Signal(const Blur&)>& mean) const {
    if (settings.spatial == Operator::blur) return mean(*blur);
    const Signal& edges = guide != nullptr ? *guide : signal;
    if (settings.spatial == Operator::band_pass)
      return operate(band_pass(*blur, *make(settings.band * settings.sigma_space)), signal, edges, mean);
    return operate(settings.spatial == Operator::unsharp ? unsharp_mask(*blur, settings.amount) : high_pass(*blur),
                   signal, edges, mean);
  }

  Signal read_each_channel() const {
    const Reading reading = settings.method == Method::closest_mode    ? Reading::closest_mode
                            : settings.method == Method::dominant_mode ? Reading::dominant_mode
                                                                       : Reading::percentile;
    HistogramUse used;
    Signal result = filter_by_histograms(*blur, signal, reading, settings.percent,
                                         {settings.range.sigma(), settings.samples}, used);
    job.samples = used.samples;
    if (used.sigma > settings.range.sigma())
      job.warnings.push_back(fmt::format("{} samples are too few for the range sigma, so it was raised to {:.3g}",
                                         settings.samples, used.sigma));
    return result;
  }

  template <Range R>
  Signal over(const R& range) {
    const BilateralOptions options{.exact = settings.exact, .fill = settings.fill};
    const auto mean = [&](const Blur& heat) {
      return guide == nullptr ? selvage::bilateral(heat, range, signal, options) : across(range, heat, signal, options);
    };
    Signal result = settings.method == Method::bilateral       ? apply_operator(mean)
                    : settings.method == Method::dominant_mode ? selvage::dominant_mode(*blur, range, signal)
                                                               : shift(range, *blur);
    job.samples = settings.exact || blur->solver() == "direct" ? 0 : range.samples().rows();
    for (int k = 1; settings.fill && guide != nullptr && k <= guided_doublings && has_holes(result, blur->ranks());
         ++k) {
      Signal query = *guide;
      for (Index x = 0; x < query.rows(); ++x) {
        if (is_present(row(result, x))) query.row(x) = missing;
      }
      result = across(range, *make(settings.sigma_space * (1 << k)), result, {&query, settings.exact, true});
    }
    return result;
  }

  /// Makes a range that covers the guide's values. If that would take too many samples, it falls back on a summation
  /// that uses none, where the domain has one.
  template <class Make, class MakeBare>
  Signal over_any(const Make& make_range, const MakeBare& make_bare_range) {
    std::optional<decltype(make_range())> range;
    try {
      range.emplace(make_range());
    } catch (const InputError&) {
      if (settings.method == Method::dominant_mode) throw;
      if (!settings.exact && !(blurs.make_direct && settings.samples == 0)) throw;
      range.emplace(make_bare_range());
      if (blurs.make_direct) make = blurs.make_direct;
      blur = make(settings.sigma_space);
    }
    const Signal& samples = range->samples();
    if (settings.samples != 0 && settings.range.is_flat())
      warn_if_coarse((samples.colwise().maxCoeff() - samples.colwise().minCoeff()).maxCoeff() / (settings.samples - 1));
    return over(*range);
  }

  const Signal& edges() const { return guide != nullptr ? *guide : signal; }

  template <Range R, class Options>
  Signal over_lattice(const Options& options) {
    return over_any([&] { return R(edges(), options, blur->ranks()); },
                    [&] { return R(Signal::Zero(1, edges().cols()), options); });
  }

  void warn_if_coarse(double spacing) const {
    if (spacing <= 2 * settings.range.sigma()) return;
    job.warnings.push_back(fmt::format("{} samples lie {:.1f} range sigmas apart, so the result is coarse",
                                       settings.samples, spacing / settings.range.sigma()));
  }

  Signal run() {
    const double sigma = settings.range.sigma();
    if (settings.method == Method::blur)
      return apply_operator([&](const Blur& heat) { return detail::blur(heat, space.view, signal); });
    // On a manifold, the closest mode is mean shift's.
    const bool seeks_modes = settings.method == Method::closest_mode || settings.method == Method::dominant_mode;
    const bool numbers = settings.range.is(RangeKind::interval) || settings.range.is(RangeKind::box);
    if (reads_histograms(settings.method) && numbers) return read_each_channel();
    if (reads_histograms(settings.method) && !seeks_modes) {
      throw InputError(
          "directions, angles and other values on a manifold have no order, and so no median or percentile: use "
          "--method dominant-mode");
    }
    if (settings.range.is(RangeKind::interval)) {
      // Mean shift is drawn towards samples, so it needs them close in any case.
      const double spacing = settings.method == Method::bilateral ? blurs.sample_spacing : IntervalOptions().spacing;
      return over_lattice<Interval>(IntervalOptions{sigma, settings.samples, spacing});
    }
    if (settings.range.is(RangeKind::box)) return over_lattice<Box>(BoxOptions{sigma, settings.samples});
    if (settings.range.is(RangeKind::samples)) return over(SampledManifold(*settings.distances, {.sigma = sigma}));
    if (settings.range.is(RangeKind::sphere)) {
      if (settings.samples != 0) warn_if_coarse(std::sqrt(4 * std::numbers::pi / settings.samples));
      return over(
          Sphere({.sigma = sigma, .samples = settings.exact ? 4 : settings.samples, .partition = settings.partition}));
    }
    return over_any([&] { return AnyRange(settings.range, edges(), settings.samples, blur->ranks()); },
                    [&] { return AnyRange::without_samples(settings.range, edges().cols()); });
  }

  const Blurs& blurs;
  const Signal& signal;
  const Signal* guide;
  const FilterSettings& settings;
  Job& job;
  const ChosenSpace& space;
  std::function<std::unique_ptr<Blur>(double)> make = blurs.make;
  std::unique_ptr<Blur> blur = make(settings.sigma_space);
};

}  // namespace

Blurs heat_steps(const LaplaceOperator& laplacian, const Job& job) {
  // The last one is kept, so that another filter of the same width shares its solver.
  const auto last = std::make_shared<std::optional<std::pair<double, HeatStep>>>();
  const auto make = [laplacian, last, &job](double sigma) {
    if (!*last || (*last)->first != sigma) {
      HeatOptions options = job.heat;
      options.sigma = sigma;
      options.progress = [&job](double done) { job.progress ? job.progress(done) : void(); };
      last->emplace(sigma, HeatStep(laplacian, options));
    }
    return std::make_unique<HeatStep>((*last)->second);
  };
  return {.make = make, .laplacian = [laplacian] { return laplacian; }};
}

Signal run_filter(const Blurs& blurs, const Signal& signal, const Signal* guide, const FilterSettings& settings,
                  Job& job) {
  const bool own_guide = guide == nullptr && settings.method != Method::blur;
  const RangeChoice& kinds = own_guide ? settings.range : settings.space;
  if (settings.fill && kinds.is(RangeKind::samples))
    throw InputError("values that are samples' numbers have no mean to fill a hole with");
  if (settings.spatial != Operator::blur && (settings.fill || !kinds.is_flat()))
    throw InputError("an operator with negative weights needs plain numbers, and fills no holes");
  if (settings.enhances && settings.method == Method::bilateral) {
    FilterSettings smoothing = settings, rest = settings;
    smoothing.enhances = rest.enhances = false;
    smoothing.spatial = Operator::blur;
    rest.space = kinds;
    const Signal base = run_filter(blurs, own_guide ? signal : *guide, nullptr, smoothing, job);
    return run_filter(blurs, signal, &base, rest, job);
  }
  const ChosenSpace space(own_guide && !settings.fill ? RangeChoice() : kinds, signal.cols());
  Filtering filtering{blurs, signal, guide, settings, job, space};
  Signal result = filtering.run();
  job.note_solver(*filtering.blur);
  if (settings.fill) fill_holes(blurs, result, space.view);
  kinds.match_signs(signal, result);
  return result;
}

void with_range(const FilterSettings& settings, Index channels, const Signal* values, const Ranks& ranks,
                const std::function<void(const RangeView&, const Eigen::ArrayXd&)>& use) {
  const auto give = [&](const auto& range) { use(RangeView(range), measures_of(range)); };
  const double sigma = settings.range.sigma();
  if (settings.range.is(RangeKind::samples)) return give(SampledManifold(*settings.distances, {.sigma = sigma}));
  if (values == nullptr) return give(AnyRange::without_samples(settings.range, channels));
  if (settings.range.is(RangeKind::sphere)) return give(Sphere({sigma, settings.samples, settings.partition}));
  if (settings.range.is(RangeKind::interval))
    return give(Interval(with_tails(*values, sigma, 4, ranks), {sigma, settings.samples}, ranks));
  if (!settings.range.is(RangeKind::box)) return give(AnyRange(settings.range, *values, settings.samples, ranks));
  const Signal tails = with_tails(*values, sigma, 3, ranks);
  give(Box((Signal(values->rows() + tails.rows(), channels) << *values, tails).finished(), {sigma, settings.samples},
           ranks));
}

void fill_holes(const Blurs& blurs, Signal& signal, const SpaceView& space) {
  for (double sigma = 0.7 * blurs.spacing; sigma < 4 * blurs.extent; sigma *= 2) {
    const std::unique_ptr<Blur> heat = blurs.make(sigma);
    if (!has_holes(signal, heat->ranks())) return;
    const Signal blurred = blur(*heat, space, signal, true);
    for (Index x = 0; x < signal.rows(); ++x) {
      if (!is_present(row(signal, x))) signal.row(x) = blurred.row(x);
    }
  }
}

double span_without_outliers(std::span<double> values) {
  if (values.empty()) return 0;
  const auto at = [&](double share) { return quantile_of(values, share); };
  const double lower = at(0.25), upper = at(0.75), reach = upper > lower ? 10 * (upper - lower) : HUGE_VAL;
  const auto outliers =
      std::partition(values.begin(), values.end(), [&](double v) { return v >= lower - reach && v <= upper + reach; });
  values = {values.begin(), outliers};
  return at(0.995) - at(0.005);
}

double estimate_noise(const Laplacian& laplacian, const Signal& signal, Index channel) {
  std::vector<double> differences;
  differences.reserve(laplacian.edges.size());
  for (const Edge& edge : laplacian.edges) {
    const double difference = std::abs(signal(edge.a, channel) - signal(edge.b, channel));
    if (std::isfinite(difference)) differences.push_back(difference);
  }
  if (differences.empty()) return 0;
  constexpr double median_of_absolute_normal = 0.6745;
  return quantile_of(std::move(differences), 0.5) / (std::numbers::sqrt2 * median_of_absolute_normal);
}

}  // namespace selvage::detail
