#include <fmt/format.h>
#include <numbers>

#include <selvage/error.hpp>
#include <selvage/partition.hpp>

#include "filter_flags.hpp"
#include "mesh_files.hpp"
#include "mesh_signal.hpp"
#include "progress.hpp"

namespace selvage::cli {
namespace {

using detail::Method;
using detail::RangeKind;

/// What the first rank learns from the files, and all need.
struct Findings {
  Scale scale;
  Index elements = 0;
  Index channels = 0;
  Elements on = Elements::vertices;
  RangeKind range = RangeKind::interval;
  bool directions = false;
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
    std::copy_if(guide.col(c).begin(), guide.col(c).end(), std::back_inserter(values), [](double v) { return std::isfinite(v); });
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

}  // namespace

void filter_mesh(Request& request, Method method, Report& report) {
  const MeshSignal::Names names{request.text("signal"),
                                method == Method::bilateral ? request.text("guide") : std::nullopt,
                                request.text("mask"), take_elements(request)};
  const std::optional<int> asked_range =
      method == Method::blur ? std::nullopt : request.choice("range", {"interval", "sphere", "box"});

  const Ranks world;
  Progress progress("filtering", world.rank() == 0);
  std::optional<MeshSignal> source;
  Findings found;
  const auto on_first_rank = [&](const auto& work) {
    world.together([&] {
      if (world.rank() == 0) work();
    });
    MPI_Bcast(&found, sizeof found, MPI_BYTE, 0, world.all());
  };
  on_first_rank([&] {
    source.emplace(request.files[0], request.files[1], names);
    const detail::MeshField& field = source->signal();
    found = {{source->mesh().mean_edge_length(), source->mesh().diagonal()},
             field.values.rows(),
             field.values.cols(),
             field.on};
    const detail::MeshField& guide = source->guide();
    const bool sphere = guide.directions && !asked_range;
    if (method != Method::blur) {
      found.range = sphere ? RangeKind::sphere : range_for(guide.values.cols(), asked_range, fmt::format("{}", fmt::join(guide.names, ",")));
    }
    found.directions = field.directions;
    report.parameter("signal", source->name());
    if (method == Method::bilateral) report.parameter("guide", names.guide.value_or(source->name()));
    report.parameter("mask", names.mask ? Report::Value(*names.mask) : nullptr);
    report.parameter("on", std::string(detail::name(field.on)));
  });
  report.elements = found.elements;

  report.enter(Report::setup);
  progress(0);
  const DualWeights weights = found.on == Elements::faces ? take_dual_weights(request, report) : DualWeights{};
  Laplacian whole;
  Signal signal, guide;
  on_first_rank([&] {
    whole = source->laplacian(weights);
    signal = source->prepared(source->signal());
    if (names.guide) guide = source->prepared(source->guide());
    if (method != Method::blur && found.range != RangeKind::sphere) study_guide(whole, names.guide ? guide : signal, method, found);
  });
  detail::FilterTask task{.method = method, .range = found.range, .directions = found.directions};
  take_filter_flags(request, found.scale, found.span, found.sigma_range, task, report);
  detail::Job job;
  job.heat = take_heat_options(request, report);
  job.progress = std::ref(progress);
  const Ranks ranks = take_ranks(request, world, {found.elements, 500 + 40 * double(found.channels)}, report);
  request.refuse_the_rest(fmt::format(
      "--method {}{} on {}{}", name(method), task.exact ? " with --exact" : "", detail::name(found.on),
      method != Method::blur && found.range != RangeKind::sphere ? ", with a guide that is not directions" : ""));
  const Partition partition(std::move(whole), ranks);
  signal = partition.scatter(signal);
  if (names.guide) guide = partition.scatter(guide);

  report.enter(Report::filter);
  signal = partition.gather(run_filter(partition.laplacian(), signal, names.guide ? &guide : nullptr, task, job));
  close_job(job, ranks, report);

  report.enter(Report::write);
  if (source) source->write(signal, report);
  report.finish();
  report.summary = filter_summary(request.files[1], fmt::format("{} {}", found.elements, detail::name(found.on)), task, report);
}

}  // namespace selvage::cli
