#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>

#include "operations.hpp"
#include "signals/distributed_signal.hpp"

namespace selvage::detail {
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

void run::kernel(const Dataset& data, Call& call) {
  const std::vector<Index>& at = call.use(call.options.at);
  if (at.size() != 1)
    throw InputError(fmt::format("kernel needs --at with one element, as in: {}", call.operation.example));
  const bool follows = call.options.view.empty();
  RenderOptions options;
  if (call.out.empty() || lower_extension(call.out) == ".png") {
    take_size(call, options);
    if (!follows) take_view(call, options);
  }
  const Method method = call.resolve(call.options.method, Method::bilateral);
  const std::unique_ptr<DistributedSignal> signal = distribute(data, call, method);
  signal->check_elements(at);
  on_root(call.world, [&] {
    if (!call.out.empty()) signal->scalars()->check(call.out, true);
    if (!follows && !signal->scalars()->has_camera()) throw InputError("--view does not apply to an image or a volume");
  });

  const DistributedSignal::Part part = signal->scatter();
  call.enter(Stage::filter);
  const Ranks& ranks = *signal->ranks;
  const std::unique_ptr<Blur> blur = part.blurs.make(signal->settings.sigma_space);
  const Signal impulse = signal->impulses(at);
  Signal density = weights_per_mass(*blur, part, impulse);
  call.job.note_solver(*blur);
  if (method == Method::bilateral) {
    const Signal& edges = part.guide.cols() > 0 ? part.guide : part.signal;
    Signal centre = (edges.isFinite().select(edges, 0).colwise() * impulse.col(0)).colwise().sum();
    reduce(row(centre, 0), MPI_SUM, ranks.across_parts());
    with_range(signal->settings, edges.cols(), nullptr, ranks, [&](const RangeView& range, const Eigen::ArrayXd&) {
      for (Index x = 0; x < edges.rows(); ++x) {
        if (density(x, 0) > 0) density(x, 0) *= range.kernel(row(centre, 0), row(edges, x));
      }
    });
  }
  const double total = reduced((density * part.masses).sum(), MPI_SUM, ranks.across_parts());
  if (!(total > 0)) throw InputError(fmt::format("element {} has no value, and so no kernel", at[0]));
  const Signal weights = signal->gather(density * part.masses / total, true), shown = signal->gather(density);
  call.close_job();

  on_root(call.world, [&] {
    call.result.elements = signal->elements;
    options.caption = fmt::format("The kernel at element {}", at[0]);
    const Scalar::View view{without_spike(shown, weights), at[0], 4 * signal->settings.sigma_space, options, follows};
    call.give(scalar_data(signal->scalars(), {"weight", weights.isNaN().select(0, weights), view}));
    summarise_filter(call, fmt::format("the weights of {} {}", signal->elements, signal->elements_name),
                     signal->settings);
  });
}

}  // namespace selvage::detail
