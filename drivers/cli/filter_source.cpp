#include <fmt/format.h>
#include <numbers>

#include <selvage/error.hpp>
#include <selvage/partition.hpp>

#include "progress.hpp"
#include "signal_source.hpp"

namespace selvage::cli {
namespace {

using detail::Method;
using detail::RangeKind;

struct Findings {
  double span = std::numbers::pi;
  double sigma_range = guide_sphere_sigma;
};

/// Sets the span of a guide, and the range sigma that its noise calls for.
void study_guide(const Laplacian& laplacian, const Signal& guide, Method method, Findings& found) {
  // The span of the middle values, which outliers do not move.
  double middle = 0, noise = 0;
  found.span = 0;
  for (Index c = 0; c < guide.cols(); ++c) {
    std::vector<double> values;
    std::copy_if(guide.col(c).begin(), guide.col(c).end(), std::back_inserter(values),
                 [](double v) { return std::isfinite(v); });
    if (values.empty()) continue;
    const auto span_without = [&](std::size_t tail) {
      std::nth_element(values.begin(), values.begin() + tail, values.end());
      const double low = values[tail];
      std::nth_element(values.begin(), values.end() - 1 - tail, values.end());
      return values.end()[-1 - Index(tail)] - low;
    };
    found.span = std::max(found.span, span_without(0));
    middle = std::max(middle, span_without(values.size() / 200));
    noise = std::hypot(noise, detail::estimate_noise(laplacian, guide, c));
  }

  // The bilateral must reach across the noise in one go. Mean shift gets there in steps, so it can be more choosy.
  const double from_noise = (method == Method::mean_shift ? 2 : 3) * noise / std::pow(double(guide.cols()), 0.25);
  // A smooth guide has tiny steps between neighbours, which would call for thousands of samples. One that is constant
  // in pieces has none at all.
  found.sigma_range = from_noise > 0   ? std::max(from_noise, middle / 100)
                      : middle > 0     ? middle / 10
                      : found.span > 0 ? found.span / 10
                                       : 1;
}

/// What the first rank holds: the source, and its signals as the filter should see them.
struct Inputs {
  Inputs(Request& request, Method method, Report& report)
      : source(open_source(request, report)), signal(source->signal()), stand_ins(source->stand_ins()) {
    report.parameter("signal", signal.name);
    if (method == Method::bilateral) {
      if (const auto name = request.text("guide")) guide = source->field(*name);
      report.parameter("guide", (guide ? *guide : signal).name);
    }
    const std::optional<std::string> mask_name = request.text("mask");
    report.parameter("mask", mask_name ? Report::Value(*mask_name) : nullptr);
    if (!mask_name) return;
    mask = source->field(*mask_name).values;
    if (mask.cols() != 1)
      throw InputError(fmt::format("the mask '{}' has {} channels, but must have one", *mask_name, mask.cols()));
  }

  Index size() const { return signal.values.rows(); }
  Index stand_in(Index x) const { return stand_ins.empty() ? x : stand_ins[x]; }
  bool masked(Index x) const { return stand_in(x) < 0 || (mask.size() > 0 && !(std::abs(mask(x, 0)) > 0)); }

  /// Missing where it is masked, and the mean where several elements have one stand-in.
  Signal merged(const Signal& values) const {
    Signal sums = Signal::Zero(values.rows(), values.cols());
    Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(values.rows());
    for (Index x = 0; x < size(); ++x) {
      if (masked(x) || !values.row(x).allFinite()) continue;
      sums.row(stand_in(x)) += values.row(x);
      counts[stand_in(x)] += 1;
    }
    return sums.colwise() / counts;
  }

  void write(const Signal& filtered, bool fill, Report& report) {
    for (Index x = 0; x < size(); ++x) {
      const bool wanted = signal.values.row(x).allFinite() ? !guide || guide->values.row(x).allFinite() : fill;
      if (wanted && !masked(x) && filtered.row(stand_in(x)).allFinite())
        signal.values.row(x) = filtered.row(stand_in(x));
    }
    source->write(signal.values, report);
  }

  std::unique_ptr<SignalSource> source;
  Field signal;
  std::optional<Field> guide;
  Signal mask;
  std::vector<int> stand_ins;
};

/// What the first rank learns, and all need.
struct Plan {
  detail::FilterTask task;
  Load load;
  double spacing, extent;
  bool guided;
};

}  // namespace

void filter_source(Request& request, Method method, Report& report) {
  const Ranks world;
  Progress progress("filtering", world.rank() == 0);
  std::optional<Inputs> inputs;
  const auto on_first_rank = [&](const auto& work) {
    world.together([&] {
      if (world.rank() == 0) work();
    });
  };
  on_first_rank([&] { inputs.emplace(request, method, report); });

  report.enter(Report::setup);
  progress(0);
  Plan plan{};
  Laplacian whole;
  Signal signal, guide;
  on_first_rank([&] {
    whole = inputs->source->laplacian();
    signal = inputs->merged(inputs->signal.values);
    if (inputs->guide) guide = inputs->merged(inputs->guide->values);
    const Scale scale = inputs->source->scale();
    const double bytes = 400 + 40 * double(signal.cols()) + 40 * double(whole.edges.size()) / double(inputs->size());
    plan = {{.method = method, .directions = inputs->signal.directions},
            {inputs->size(), bytes},
            scale.spacing,
            scale.diagonal,
            inputs->guide.has_value()};
    Findings found;
    if (method != Method::blur) {
      const Field& edges = inputs->guide ? *inputs->guide : inputs->signal;
      const std::optional<int> asked = request.choice("range", {"interval", "sphere", "box"});
      plan.task.range =
          edges.directions && !asked ? RangeKind::sphere : range_for(edges.values.cols(), asked, edges.name);
      if (plan.task.range != RangeKind::sphere) study_guide(whole, inputs->guide ? guide : signal, method, found);
    }
    take_filter_flags(request, scale, found.span, found.sigma_range, plan.task, report);
    report.parameter("fill", plan.task.fill = request.is_set("fill"));
  });
  MPI_Bcast(&plan, sizeof plan, MPI_BYTE, 0, world.all());
  const detail::FilterTask& task = plan.task;
  detail::Job job;
  job.heat = take_heat_options(request, report);
  job.progress = std::ref(progress);
  const Ranks ranks = take_ranks(request, world, plan.load, report);
  on_first_rank([&] {
    request.refuse_the_rest(fmt::format(
        "--method {}{} on {}{}", name(method), task.exact ? " with --exact" : "", inputs->source->elements(),
        method != Method::blur && task.range != RangeKind::sphere ? ", with a guide that is not directions" : ""));
  });
  const Partition partition(std::move(whole), ranks);
  signal = partition.scatter(signal);
  if (plan.guided) guide = partition.scatter(guide);

  report.enter(Report::filter);
  detail::Blurs blurs = heat_steps(partition.laplacian(), job);
  std::tie(blurs.spacing, blurs.extent) = std::pair(plan.spacing, plan.extent);
  signal = partition.gather(run_filter(blurs, signal, plan.guided ? &guide : nullptr, task, job));
  close_job(job, ranks, report);

  report.enter(Report::write);
  report.elements = plan.load.elements;
  if (!inputs) return;
  inputs->write(signal, task.fill, report);
  report.finish();
  report.summary =
      filter_summary(request.files[1], fmt::format("{} {}", report.elements, inputs->source->elements()), task, report);
}

}  // namespace selvage::cli
