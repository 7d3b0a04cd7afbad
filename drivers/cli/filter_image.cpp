#include <fmt/format.h>
#include <numbers>
#include <utility>

#include <selvage/detail/depth_surface.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/error.hpp>

#include "filter_flags.hpp"
#include "image_files.hpp"
#include "image_inputs.hpp"
#include "progress.hpp"

namespace selvage::cli {
namespace {

using detail::Method;
using detail::RangeKind;

/// Sets the task's range. For CIELAB, returns the value of white in the guide.
std::optional<double> take_image_range(Request& request, const ImageInputs& inputs, detail::FilterTask& task) {
  task.range = RangeKind::box;
  if (task.method == Method::blur || inputs.along_normals()) return {};
  const detail::ImageHeader& guide = inputs.guide_header();
  constexpr int lab = 3;
  const std::optional<int> asked = request.choice("range", {"interval", "sphere", "box", "lab"});
  task.range = range_for(guide.channels, asked == lab ? std::nullopt : asked, "the guide");
  task.directions = task.range == RangeKind::sphere && !inputs.has_guide();
  if (asked != lab) return {};
  if (!guide.colour) throw InputError("--range lab needs red, green and blue in the guide");
  return detail::full_brightness(guide).value_or(
      detail::is_integer(guide.type) ? detail::nearest_in(guide.type, HUGE_VAL) : 1);
}

/// Nothing for the heat step, whose flags then go into the job.
std::optional<Summation> take_blur(Request& request, Method method, detail::Job& job, Report& report) {
  if (take_choice<int>(request, "blur", {"gaussian", "heat"}, report) == 1) {
    job.heat = take_heat_options(request, report);
    return {};
  }
  if (method == Method::blur || request.has("exact")) return Summation::automatic;
  if (request.has("samples") && !request.has("solver")) {
    report.parameter("solver", "sampled");
    return Summation::sampled;
  }
  const auto summation = take_choice<Summation>(request, "solver", {"auto", "direct", "sampled"}, report);
  if (request.has("samples") && summation == Summation::direct) throw InputError("--solver direct takes no --samples");
  return request.has("samples") ? Summation::sampled : summation;
}

std::optional<detail::Intrinsics> take_camera(Request& request, Report& report) {
  const auto numbers = request.numbers("intrinsics", 4, "525,525,319.5,239.5");
  report.parameter("intrinsics", numbers ? Report::Value(*numbers) : nullptr);
  if (!numbers) return {};
  const detail::Intrinsics camera{(*numbers)[0], (*numbers)[1], (*numbers)[2], (*numbers)[3]};
  if (!(camera.fx > 0 && camera.fy > 0)) throw InputError("the focal lengths in --intrinsics must be positive");
  return camera;
}

/// Whether the defaults, or a percentage, call for a look at the values.
bool needs_study(Request& request, const detail::FilterTask& task) {
  if (task.method == Method::blur || task.range == RangeKind::sphere) return false;
  const std::optional<Measure> sigma = request.measure("sigma-range", true);
  return !sigma || sigma->unit == Measure::Unit::percent;
}

}  // namespace

void filter_image(Request& request, Method method, Report& report) {
  const Ranks world;
  Progress progress("filtering", world.rank() == 0);
  const ImageInputs inputs(request, method == Method::bilateral, world, report);
  const detail::ImageHeader& header = inputs.header();
  const Grid& grid = inputs.grid();
  const auto numbers = double(2 * header.channels + (inputs.has_guide() ? inputs.guide_header().channels : 0));

  detail::FilterTask task{.method = method};
  detail::Job job;
  const std::optional<double> lab_white = take_image_range(request, inputs, task);
  const std::optional<Summation> summation = take_blur(request, method, job, report);
  const std::optional<detail::Intrinsics> camera = inputs.along_normals() ? take_camera(request, report) : std::nullopt;
  const bool fill = request.is_set("fill");
  report.parameter("fill", fill);
  task.fill = fill || inputs.upsamples();
  const Ranks ranks = take_ranks(request, world, {grid.elements(), 8 * numbers + (summation ? 0 : 300)}, report);
  const detail::Slab slab(grid, ranks);

  Grid written = header.grid;
  written.size = grid.size;
  for (int axis = 0; axis < 3; ++axis)
    written.spacing[axis] *= double(header.grid.size[axis]) / double(grid.size[axis]);
  detail::ImageWriter writer(request.files[1], {written, header.frames, header.channels}, inputs.source(), ranks);

  ImageInputs::Frame frame;
  Index current = -1;
  const auto read = [&](Index number) {
    if (std::exchange(current, number) == number) return;
    report.enter(Report::read);
    frame = {};
    frame = inputs.read(number, slab, fill);
    report.enter(Report::setup);
    if (lab_white) detail::rgb_to_lab(inputs.has_guide() ? frame.guide : frame.signal, *lab_white);
  };
  read(0);
  job.progress = [&](double done) { progress((double(current) + done) / double(header.frames)); };
  const detail::Blurs blurs = detail::grid_blurs(slab, summation, job);

  Scale scale{
      inputs.input_grid().shortest_side(), grid.diagonal(),
      detail::usual_sigma_space(grid, method, inputs.has_guide() || inputs.along_normals(), inputs.upsamples())};
  std::optional<detail::DepthSurface> surface;
  const auto find_surface = [&] {
    surface.emplace(slab, blurs, frame.signal, camera, scale.resolve(request.measure("sigma-space", false)));
  };
  double span = std::numbers::pi, sigma_range = task.directions ? noisy_sphere_sigma : guide_sphere_sigma;
  if (inputs.along_normals()) {
    find_surface();
    sigma_range = surface->sigma_range();
  } else if (needs_study(request, task)) {
    // One sigma serves all frames. It comes from the first that is not blank.
    detail::GridStudy study(slab, inputs.has_guide() ? frame.guide : frame.signal);
    while (study.span == 0 && current + 1 < header.frames) {
      read(current + 1);
      study = {slab, inputs.has_guide() ? frame.guide : frame.signal};
    }
    span = study.span;
    sigma_range = inputs.has_guide() ? study.guide_sigma_range() : study.sigma_range(method);
    report.parameter("noise", study.noise);
    if (method == Method::bilateral && !inputs.has_guide() && !request.has("sigma-space") &&
        !request.has("sigma-range")) {
      const detail::Sigmas best = least_risk(slab, frame.signal, study);
      scale.usual_sigma = best.space / scale.spacing;
      sigma_range = best.range;
    }
  }
  take_filter_flags(request, scale, span, sigma_range, task, report);
  if (lab_white) report.parameter("range", "lab");
  request.refuse_the_rest(fmt::format("--method {}{} on {}, with --blur {}{}", name(method),
                                      task.exact ? " --exact" : "", grid.dimension() == 2 ? "an image" : "a volume",
                                      summation ? "gaussian" : "heat",
                                      inputs.along_normals() ? " --guide normals" : ""));

  for (Index number = 0; number < header.frames; ++number) {
    read(number);
    if (surface && number > 0) find_surface();
    report.enter(Report::filter);
    Signal result = surface ? surface->filter(task, job)
                            : run_filter(blurs, frame.signal, inputs.has_guide() ? &frame.guide : nullptr, task, job);
    if (lab_white && !inputs.has_guide()) detail::lab_to_rgb(result, *lab_white);
    frame.restore(result);
    report.enter(Report::write);
    writer.write(number, slab.layers, result);
  }
  close_job(job, ranks, report);
  warn_of_losses(request.files[1], writer.finish(), report);
  report.finish();
  report.elements = grid.elements() * header.frames;
  report.summary = filter_summary(
      request.files[1], describe_size(grid) + (header.frames > 1 ? fmt::format(", {} frames", header.frames) : ""),
      task, report);
}

}  // namespace selvage::cli
