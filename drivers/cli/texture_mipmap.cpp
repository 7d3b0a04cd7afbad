#include <fmt/format.h>
#include <numbers>

#include <selvage/detail/grid_task.hpp>
#include <selvage/error.hpp>

#include "progress.hpp"
#include "texture_signal.hpp"

namespace selvage::cli {
namespace {

using detail::Method;
using detail::RangeKind;

/// A texture and its signals as the filter should see them. The blur has one part, so every rank reads them all.
struct MipmapInputs {
  MipmapInputs(Request& request, Method method, bool writes, Report& report)
      : texture(request, report, writes), signal(texture.signal()) {
    report.parameter("signal", signal.name);
    if (method == Method::bilateral) {
      if (const auto name = request.text("guide")) guide = texture.field(*name);
      report.parameter("guide", edges().name);
    }
    const std::optional<std::string> name = request.text("mask");
    report.parameter("mask", name ? Report::Value(*name) : nullptr);
    if (!name) return;
    const Signal mask = texture.field(*name).values;
    if (mask.cols() != 1)
      throw InputError(fmt::format("the mask '{}' has {} channels, but must have one", *name, mask.cols()));
    for (Index x = 0; x < mask.rows(); ++x) {
      if (std::abs(mask(x, 0)) > 0) continue;
      signal.values.row(x) = NAN;
      if (guide) guide->values.row(x) = NAN;
    }
  }

  const Field& edges() const { return guide ? *guide : signal; }

  detail::FilterTask take_task(Request& request, Method method, Report& report) const {
    detail::FilterTask task{.method = method};
    double span = std::numbers::pi, sigma_range = guide_sphere_sigma;
    if (method != Method::blur) {
      const std::optional<int> asked = request.choice("range", {"interval", "sphere", "box"});
      task.range =
          edges().directions && !asked ? RangeKind::sphere : range_for(edges().values.cols(), asked, edges().name);
    }
    if (method != Method::blur && task.range != RangeKind::sphere) {
      Signal image = Signal::Constant(texture.grid().elements(), edges().values.cols(), NAN);
      texture.map().scatter(edges().values, image, 0);
      const detail::GridStudy study(detail::Slab(texture.grid(), Ranks::solo()), image);
      span = study.span;
      sigma_range = guide ? study.guide_sigma_range() : study.sigma_range(method);
    }
    take_filter_flags(request, texture.scale(), span, sigma_range, task, report);
    report.parameter("fill", task.fill = request.is_set("fill"));
    return task;
  }

  TextureSignal texture;
  Field signal;
  std::optional<Field> guide;
};

void filter_by_mipmap(Request& request, Method method, Report& report) {
  const Ranks world;
  Progress progress("filtering", world.rank() == 0);
  if (request.integer("domain-parts", 1, 1'000'000).value_or(1) != 1)
    throw InputError("--blur mipmap needs the texture in one part, so --domain-parts must be 1");
  std::optional<MipmapInputs> inputs;
  world.together([&] { inputs.emplace(request, method, world.rank() == 0, report); });

  report.enter(Report::setup);
  detail::FilterTask task;
  world.together([&] { task = inputs->take_task(request, method, report); });
  // With no load, the choice is one part.
  const Ranks ranks = take_ranks(request, world, {0, 0}, report);
  request.refuse_the_rest(
      fmt::format("--method {}{} on texels, with --blur mipmap", name(method), task.exact ? " --exact" : ""));

  report.enter(Report::filter);
  detail::Job job;
  job.progress = std::ref(progress);
  detail::Blurs blurs{[&](double sigma) {
    return std::make_unique<MipmapBlur>(inputs->texture.map(), MipmapOptions{sigma, job.progress}, ranks);
  }};
  blurs.spacing = inputs->texture.scale().spacing;
  blurs.extent = inputs->texture.scale().diagonal;
  const Signal result =
      run_filter(blurs, inputs->signal.values, inputs->guide ? &inputs->guide->values : nullptr, task, job);
  close_job(job, ranks, report);

  report.enter(Report::write);
  report.elements = result.rows();
  if (world.rank() != 0) return;
  inputs->texture.write(result, report);
  report.finish();
  report.summary = filter_summary(request.files[1], fmt::format("{} texels", report.elements), task, report);
}

}  // namespace

void filter_texture(Request& request, Method method, Report& report) {
  const bool mipmap = take_choice<int>(request, "blur", {"heat", "mipmap"}, report) == 1;
  (mipmap ? filter_by_mipmap : filter_source)(request, method, report);
}

}  // namespace selvage::cli
