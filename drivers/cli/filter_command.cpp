#include <fmt/format.h>
#include <numbers>

#include <selvage/error.hpp>
#include <selvage/partition.hpp>

#include "commands.hpp"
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

RangeKind range_for(const detail::MeshField& guide, std::optional<int> asked) {
  const RangeKind range = asked ? RangeKind(*asked) : guide.directions ? RangeKind::sphere : RangeKind::interval;
  const Index channels = guide.values.cols();
  if (channels == (range == RangeKind::sphere ? 3 : 1)) return range;
  throw InputError(
      fmt::format("edges are found in a scalar or, with --range sphere, in directions, but {} has {} channel{}: name "
                  "such a --guide for the bilateral, or use --method blur",
                  fmt::join(guide.names, ","), channels, channels == 1 ? "" : "s"));
}

/// Sets the span of a scalar guide, and the range sigma that its noise calls for.
void study_scalar(const Laplacian& laplacian, const Signal& guide, Method method, Findings& found) {
  std::vector<double> sorted;
  std::copy_if(guide.data(), guide.data() + guide.size(), std::back_inserter(sorted),
               [](double v) { return std::isfinite(v); });
  if (sorted.empty()) sorted.push_back(0);
  std::sort(sorted.begin(), sorted.end());
  found.span = sorted.back() - sorted.front();
  // The span of the middle values, which outliers do not move.
  const std::size_t tail = sorted.size() / 200;
  const double middle = sorted[sorted.size() - 1 - tail] - sorted[tail];

  // The bilateral must reach across the noise in one go. Mean shift gets there in steps, so it can be more choosy.
  const double from_noise = (method == Method::mean_shift ? 2 : 3) * detail::estimate_noise(laplacian, guide);
  // A smooth guide has tiny steps between neighbours, which would call for thousands of samples. One that is constant
  // in pieces has none at all.
  found.sigma_range = from_noise > 0   ? std::max(from_noise, middle / 100)
                      : middle > 0     ? middle / 10
                      : found.span > 0 ? found.span / 10
                                       : 1;
}

}  // namespace

void filter_command(Request& request, Report& report) {
  const std::vector<std::string_view> methods{"bilateral", "mean-shift", "blur"};
  const auto method = Method(request.choice("method", methods).value_or(0));
  report.parameter("method", std::string(methods[int(method)]));
  const MeshSignal::Names names{request.text("signal"),
                                method == Method::bilateral ? request.text("guide") : std::nullopt,
                                request.text("mask"), take_elements(request)};
  const std::optional<int> asked_range =
      method == Method::blur ? std::nullopt : request.choice("range", {"interval", "sphere"});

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
    if (method != Method::blur) found.range = range_for(source->guide(), asked_range);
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
    if (method != Method::blur && found.range == RangeKind::interval)
      study_scalar(whole, names.guide ? guide : signal, method, found);
  });
  detail::FilterTask task{.method = method, .range = found.range, .directions = found.directions};
  take_filter_flags(request, found.scale, found.span, found.sigma_range, task, report);
  detail::Job job;
  job.heat = take_heat_options(request, report);
  job.progress = std::ref(progress);
  const Ranks ranks = take_ranks(request, world, {found.elements, 500 + 40 * double(found.channels)}, report);
  request.refuse_the_rest(fmt::format(
      "--method {}{} on {}{}", methods[int(method)], task.exact ? " with --exact" : "", detail::name(found.on),
      method != Method::blur && found.range == RangeKind::interval ? ", with a scalar guide" : ""));
  const Partition partition(std::move(whole), ranks);
  signal = partition.scatter(signal);
  if (names.guide) guide = partition.scatter(guide);

  report.enter(Report::filter);
  signal = partition.gather(run_filter(partition.laplacian(), signal, names.guide ? &guide : nullptr, task, job));
  close_job(job, ranks, report);

  report.enter(Report::write);
  if (source) source->write(signal, report);
  report.finish();
  const std::string sigma = method == Method::blur ? "" : fmt::format(", range sigma {:.3g}", task.sigma_range);
  report.summary = fmt::format("{}: {} {}{}, {:.2f} s\n", request.files[1], found.elements, detail::name(found.on),
                               sigma, report.seconds());
}

}  // namespace selvage::cli
