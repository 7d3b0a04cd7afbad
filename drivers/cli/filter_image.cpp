#include <fmt/format.h>
#include <utility>

#include <selvage/detail/depth_surface.hpp>
#include <selvage/error.hpp>

#include "colour_coding.hpp"
#include "filter_flags.hpp"
#include "image_files.hpp"
#include "image_inputs.hpp"
#include "progress.hpp"
#include "range_flags.hpp"

namespace selvage::cli {
namespace {

using detail::Method;
using detail::RangeKind;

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

/// Sets the task's ranges from one frame, and the default of its other sigma where the two go together.
Signal take_image_ranges(Request& request, const detail::Slab& slab, const ImageInputs::Frame& frame, Scale& scale,
                         detail::FilterTask& task, Report& report) {
  const bool guided = frame.guide.cols() > 0;
  const auto fields = [&](const Signal& values, const std::string& name) {
    return FieldsInUse{values, name, {{values.cols()}}, slab.ranks.across_parts()};
  };
  const FieldsInUse guide = fields(frame.guide, "the guide");
  const auto study = [&](const Signal& values) -> RangeScale {
    const detail::GridStudy found(slab, values);
    // Otherwise they are one factor of a product, or a manifold's embedding.
    const bool as_read = &values == &frame.signal || &values == &frame.guide;
    if (as_read) report.parameter("noise", found.noise);
    if (guided) return {found.span, found.guide_sigma_range()};
    if (!as_read || task.method != Method::bilateral || request.has("sigma-space") || request.has("sigma-range"))
      return {found.span, found.sigma_range(task.method)};
    const detail::Sigmas best = least_risk(slab, values, found);
    scale.usual_sigma = best.space / scale.spacing;
    return {found.span, best.range};
  };
  return take_ranges(request, fields(frame.signal, request.files[0]), guided ? &guide : nullptr, study, true, task,
                     report);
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
  const std::optional<std::string> range = inputs.along_normals() ? std::nullopt : request.text("range");
  ColourCoding signal_coding(inputs.has_guide() ? request.text("signal-range") : range, header);
  ColourCoding guide_coding(inputs.has_guide() ? range : std::nullopt, inputs.guide_header());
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
    signal_coding.decode(frame.signal, ranks);
    guide_coding.decode(frame.guide, ranks);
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
  Signal distances;
  if (inputs.along_normals()) {
    find_surface();
    report.parameter("range", "box");
    task.range = detail::Factor{RangeKind::box, take_angle_sigma(request, surface->sigma_range(), report)};
  } else {
    // One sigma serves all frames. It comes from the first that has noise.
    const auto clean = [&] { return detail::GridStudy(slab, frame.signal).noise == 0; };
    while (header.frames > 1 && clean()) {
      read((current + 1) % header.frames);
      if (current == 0) break;
    }
    distances = take_image_ranges(request, slab, frame, scale, task, report);
    task.distances = &distances;
  }
  take_filter_flags(request, scale, task, report);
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
    signal_coding.encode(result);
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
