#include "settings.hpp"

#include <fmt/format.h>

#include <selvage/detail/memory.hpp>
#include <selvage/detail/quantile.hpp>

#include "member_type.hpp"

namespace selvage::detail {
namespace {

void take_operator(Call& call, FilterSettings& settings) {
  const FilterOptions& options = call.options;
  settings.enhances = call.is("enhance");
  settings.spatial = settings.enhances ? Operator::unsharp : call.resolve(options.spatial_operator, Operator::blur);
  if (settings.spatial == Operator::unsharp) settings.amount = call.resolve(options.amount, settings.amount);
  if (settings.spatial == Operator::band_pass) settings.band = call.resolve(options.band, settings.band);
}

void take_samples(Call& call, FilterSettings& settings) {
  const bool sphere = settings.range.is(RangeKind::sphere);
  const bool line = settings.range.is_flat() || settings.range.is(RangeKind::circle);
  const int least = line ? 2 : 4, most = line ? 4096 : sphere ? 8192 : 200'000;
  settings.samples = call.use(call.options.samples).value_or(0);
  if (call.options.samples && (settings.samples < least || settings.samples > most))
    refuse_value("samples", std::to_string(settings.samples), fmt::format("a whole number from {} to {}", least, most));
  if (sphere) settings.partition = call.resolve(call.options.partition, SpherePartition::smooth);
}

/// The default sigma. Noise is a matter of the spacing, but detail and shape are of the whole domain's size.
Scale for_operation(Scale scale, const Call& call) {
  const double breadth = scale.spacing > 0 ? scale.breadth / scale.spacing : 0;
  if (call.is("histogram")) scale.usual_sigma = std::max(3.0, call.options.descriptor ? 0.05 * breadth : 0);
  if (call.is("enhance")) scale.usual_sigma = std::max(6.0, 0.015 * breadth);
  return scale;
}

/// As the ranks are arranged already, or else for a job with samples the fewest parts with which a copy of the domain
/// fits.
int choose_parts(const Ranks& world, const Load& load, double memory) {
  if (world.parts() > 1) return world.parts();
  if (!load.has_samples) return world.size();
  const double room = memory / 2;
  int parts = 1;
  while (parts < world.size() &&
         (world.size() % parts != 0 || double(load.elements) * load.bytes_per_element > room * parts))
    ++parts;
  return parts;
}

}  // namespace

Scale scale_of(const Points& points, double spacing, double diagonal) {
  const auto finite = points.array().isFinite();
  const Eigen::RowVector3d middle =
      finite.select(points, 0).colwise().sum() / double(std::max<Index>(finite.col(0).count(), 1));
  const Eigen::ArrayXd radii = (points.rowwise() - middle).rowwise().norm() / diagonal;
  const double median = quantile({radii.data(), std::size_t(radii.size())}, 0.5, MPI_COMM_NULL);
  return {.spacing = spacing, .diagonal = diagonal, .breadth = 3.5 * median * diagonal};
}

std::vector<Quantity> take_range_sigmas(Call& call, int count) {
  const Quantities& sigmas = call.take(call.options.sigma_range);
  if (!sigmas.empty() && std::ssize(sigmas) != count) {
    refuse_value("sigma-range", call.text(sigmas),
                 count == 1 ? "one number, as there is one range"
                            : fmt::format("{} numbers with commas between, one for each range", count));
  }
  return {sigmas.begin(), sigmas.end()};
}

double take_angle_sigma(Call& call, double usual) {
  const std::vector<Quantity> given = take_range_sigmas(call, 1);
  const double sigma = given.empty() ? usual : given[0].resolve(1, std::numbers::pi);
  call.report(call.options.sigma_range, sigma);
  return sigma;
}

void take_filter_settings(Call& call, const Scale& scale, FilterSettings& settings) {
  const FilterOptions& options = call.options;
  if (options.response) return;
  settings.sigma_space = for_operation(scale, call).resolve(options.sigma_space);
  call.report(options.sigma_space, scale.spacing > 0 ? settings.sigma_space / scale.spacing : 0);
  call.result.parameters.set("spacing", scale.spacing);

  const bool linear = settings.method == Method::blur || settings.method == Method::bilateral;
  if (linear && (call.is("filter") || call.is("enhance"))) take_operator(call, settings);
  if (settings.method == Method::percentile) {
    if (!options.percentile) throw InputError("--method percentile needs --percentile: 5 erodes, and 95 dilates");
    settings.percent = call.resolve(options.percentile, settings.percent);
  }
  if (settings.method == Method::blur || call.is("kernel")) return;

  if (!reads_histograms(settings.method) && !call.is("histogram")) settings.exact = call.use(options.exact);
  if (!settings.exact && settings.range.factors().size() == 1 && !settings.range.is(RangeKind::samples))
    take_samples(call, settings);
  if (settings.method == Method::mean_shift)
    settings.iterations = call.resolve(options.iterations, settings.iterations);
}

void take_heat_options(Call& call) {
  if (call.options.response) return;
  call.job.heat.steps = call.resolve(call.options.heat_steps, 1);
  call.job.heat.solver = call.choose<Solver>(call.options.solver, {"auto", "chebyshev", "factorisation", "multigrid"});
}

Ranks take_ranks(Call& call, const Load& load) {
  const Ranks& world = call.world;
  const double memory = memory_per_rank(world.all());
  const int threads = call.resolve(call.options.threads, world.threads());
  const int parts = call.resolve(call.options.domain_parts, choose_parts(world, load, memory));
  Ranks ranks = parts == world.parts() && threads == world.threads()
                    ? world
                    : Ranks({.comm = world.all(), .parts = parts, .threads = threads});
  require_memory(double(load.elements) * load.bytes_per_element / parts,
                 fmt::format("filtering {} elements", load.elements),
                 "share them among machines with mpirun and --domain-parts, or cut the input into pieces", memory);
  call.result.ranks = ranks.size();
  return ranks;
}

void take_size(Call& call, RenderOptions& options) {
  if (const std::vector<Index>& size = call.options.size; !size.empty()) {
    options.width = int(size[0]);
    options.height = int(size[1]);
  }
  call.report(call.options.size, std::vector<std::int64_t>{options.width, options.height});
}

void take_view(Call& call, RenderOptions& options) {
  if (const std::vector<double>& view = call.options.view; !view.empty()) {
    options.azimuth = view[0];
    options.elevation = view[1];
  }
  call.report(call.options.view, std::vector{options.azimuth, options.elevation});
}

std::string describe_filter(Call& call, const FilterSettings& settings) {
  if (call.is("histogram")) return "histograms";
  if (call.options.response) return "--response";
  return fmt::format("--method {}{}{}", std::get<std::string>(call.result.parameters.at("method")),
                     call.has_operator() ? " --operator " + call.text(call.options.spatial_operator) : "",
                     settings.exact ? " with --exact" : "");
}

void summarise_filter(Call& call, const std::string& what, const FilterSettings& settings) {
  std::string sigmas;
  for (const Factor& factor : settings.range.factors()) {
    if (settings.method != Method::blur)
      sigmas += fmt::format("{} {:.3g}", sigmas.empty() ? ", range sigma" : " and", factor.sigma);
  }
  call.summarise(what + sigmas);
}

}  // namespace selvage::detail
