#include <fmt/format.h>

#include <selvage/detail/grid_filter.hpp>
#include <selvage/error.hpp>

#include "progress.hpp"
#include "source_inputs.hpp"
#include "texture_signal.hpp"

namespace selvage::cli {

// The blur has one part and no Laplacian to deal out, so every rank reads the files.
void filter_by_mipmap(Request& request, detail::Method method, Report& report) {
  const Ranks world({.comm = request.comm});
  Progress progress("filtering", world.rank() == 0);
  if (request.integer("domain-parts", 1, 1'000'000).value_or(1) != 1)
    throw InputError("--blur mipmap needs the texture in one part, so --domain-parts must be 1");
  std::optional<SourceInputs> inputs;
  world.together([&] {
    inputs.emplace(std::make_unique<TextureSignal>(request, report, world.rank() == 0), request, method, report);
  });
  const auto& texture = static_cast<const TextureSignal&>(inputs->source());

  report.enter(Report::setup);
  const Signal signal = inputs->signal(), guide = inputs->guide();
  const auto study = [&](const Signal& values) {
    const detail::GridStudy found(detail::Slab(texture.grid(), Ranks::solo()), texture.laid_out(values));
    return RangeScale{found.span, guide.cols() > 0 ? found.guide_sigma_range() : found.sigma_range(method),
                      found.middle_span};
  };
  detail::FilterSettings task{.method = method};
  const Signal distances = inputs->take_task(request, study, signal, guide, task, report);
  task.distances = &distances;
  // With no load, the choice is one part.
  const Ranks ranks = take_ranks(request, world, {0, 0}, report);
  request.refuse_the_rest(describe_task(request, task) + " on texels, with --blur mipmap");

  report.enter(Report::filter);
  detail::Job job;
  job.progress = std::ref(progress);
  detail::Blurs blurs{[&](double sigma) {
    return std::make_unique<MipmapBlur>(texture.map(), MipmapOptions{sigma, job.progress}, ranks);
  }};
  blurs.spacing = texture.scale().spacing;
  blurs.extent = texture.scale().diagonal;
  const Signal result = run_filter(blurs, signal, guide.cols() > 0 ? &guide : nullptr, task, job);
  close_job(job, ranks, report);

  report.enter(Report::write);
  report.elements = result.rows();
  if (world.rank() != 0) return;
  inputs->write(result, task, report);
  report.finish();
  report.summary = filter_summary(request.files[1], fmt::format("{} texels", report.elements), task, report);
}

}  // namespace selvage::cli
