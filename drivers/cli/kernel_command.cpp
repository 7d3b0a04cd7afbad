#include <fmt/format.h>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>

#include "commands.hpp"
#include "element_weights.hpp"
#include "tool_commands.hpp"

namespace selvage::cli {
namespace {

/// From zero to one. A heat step has a spike at its centre that would leave the rest dark, so the densest fifth of the
/// weight is levelled off.
Signal without_spike(const Signal& density, const Signal& weights) {
  std::vector<std::pair<double, double>> densest;
  for (Index x = 0; x < density.rows(); ++x) {
    if (weights(x, 0) > 0) densest.emplace_back(density(x, 0), weights(x, 0));
  }
  std::sort(densest.rbegin(), densest.rend());
  auto level = densest.begin();
  for (double sum = level->second; sum < 0.2;) sum += (++level)->second;
  return (density > level->first).select(1, density / level->first);
}

}  // namespace

void kernel_command(Request& request, Report& report) {
  const std::string& out = request.files[1];
  const std::vector<Index> at = take_elements_at(request, report);
  if (at.size() != 1)
    throw InputError(fmt::format("kernel needs --at with one element, as in: {}", request.command->example));
  const bool drawn = detail::lower_extension(out) == ".png", follows = !request.has("view");
  RenderOptions options;
  if (drawn) {
    std::tie(options.width, options.height) = take_size(request, report);
    if (!follows) take_view_angles(request, options, report);
  }
  const detail::Method method = take_bilateral_or_blur(request, report);
  const std::unique_ptr<Problem> problem = open_problem(request, method, report);
  check_elements(at, *problem);
  detail::on_root(problem->world, [&] {
    problem->scalars().check(out, true);
    if (!follows && !problem->scalars().has_camera()) throw InputError("--view does not apply to an image or a volume");
  });

  const Problem::Part part = problem->deal();
  report.enter(Report::filter);
  const Ranks& ranks = *problem->ranks;
  const std::unique_ptr<Blur> blur = part.blurs.make(problem->task.sigma_space);
  const Signal impulse = problem->impulses(at);
  Signal density = weights_per_mass(*blur, part, impulse);
  problem->job.note_solver(*blur);
  if (method == detail::Method::bilateral) {
    const Signal& edges = part.guide.cols() > 0 ? part.guide : part.signal;
    Signal centre = (edges.isFinite().select(edges, 0).colwise() * impulse.col(0)).colwise().sum();
    detail::reduce(detail::row(centre, 0), MPI_SUM, ranks.across_parts());
    with_range(problem->task, edges.cols(), nullptr, ranks, [&](const detail::RangeView& range, const Eigen::ArrayXd&) {
      for (Index x = 0; x < edges.rows(); ++x) {
        if (density(x, 0) > 0) density(x, 0) *= range.kernel(detail::row(centre, 0), detail::row(edges, x));
      }
    });
  }
  const double total = detail::reduced((density * part.masses).sum(), MPI_SUM, ranks.across_parts());
  if (!(total > 0)) throw InputError(fmt::format("element {} has no value, and so no kernel", at[0]));
  const Signal weights = problem->gather(density * part.masses / total, true), shown = problem->gather(density);
  close_job(problem->job, ranks, report);

  report.enter(Report::write);
  report.elements = problem->elements;
  if (ranks.rank() != 0) return;
  options.caption = fmt::format("The kernel at element {}", at[0]);
  const Scalar::View view{without_spike(shown, weights), at[0], 4 * problem->task.sigma_space, options, follows};
  problem->scalars().write(out, {"weight", weights.isNaN().select(0, weights), view}, report);
  report.finish();
  report.summary = filter_summary(out, fmt::format("the weights of {} {}", report.elements, problem->elements_name),
                                  problem->task, report);
}

}  // namespace selvage::cli
