#include "filter_flags.hpp"

#include <fmt/format.h>

#include <selvage/detail/quantile.hpp>
#include <selvage/error.hpp>

namespace selvage::cli {
namespace {

void take_operator(Request& request, detail::FilterSettings& task, Report& report) {
  using enum detail::Operator;
  task.enhances = request.enhances();
  task.spatial = task.enhances ? unsharp
                               : take_choice<detail::Operator>(request, "operator",
                                                               {"blur", "unsharp", "high-pass", "band-pass"}, report);
  if (task.spatial == unsharp)
    report.parameter("amount", task.amount = request.number("amount", -1, 100).value_or(task.amount));
  if (task.spatial == band_pass)
    report.parameter("band", task.band = request.number("band", 1, 1000).value_or(task.band));
}

/// Detail and shape are matters of the whole domain's size, as noise is of its spacing.
Scale for_purpose(Scale scale, const Request& request, detail::Method method) {
  const double breadth = scale.spacing > 0 ? scale.breadth / scale.spacing : 0;
  if (method == detail::Method::histogram)
    scale.usual_sigma = std::max(3.0, request.has("descriptor") ? 0.05 * breadth : 0);
  if (request.enhances()) scale.usual_sigma = std::max(6.0, 0.015 * breadth);
  return scale;
}

}  // namespace

Scale scale_of(const Points& points, double spacing, double diagonal) {
  const auto finite = points.array().isFinite();
  const Eigen::RowVector3d middle =
      finite.select(points, 0).colwise().sum() / double(std::max<Index>(finite.col(0).count(), 1));
  const Eigen::ArrayXd radii = (points.rowwise() - middle).rowwise().norm() / diagonal;
  const double median = detail::quantile({radii.data(), std::size_t(radii.size())}, 0.5, MPI_COMM_NULL);
  return {.spacing = spacing, .diagonal = diagonal, .breadth = 3.5 * median * diagonal};
}

const std::vector<std::string_view>& method_names() {
  static const std::vector<std::string_view> names{"bilateral",  "mean-shift",   "blur",         "median",
                                                   "percentile", "closest-mode", "dominant-mode"};
  return names;
}

detail::Method take_bilateral_or_blur(Request& request, Report& report) {
  return take_choice<int>(request, "method", {"bilateral", "blur"}, report) == 0 ? detail::Method::bilateral
                                                                                 : detail::Method::blur;
}

std::string describe_task(const Request& request, const detail::FilterSettings& task) {
  if (task.method == detail::Method::histogram) return "histograms";
  return fmt::format("--method {}{}{}", name(task.method),
                     request.operates() ? " --operator " + request.given.at("operator") : "",
                     task.exact ? " with --exact" : "");
}

double take_angle_sigma(Request& request, double usual, Report& report) {
  const double sigma = request.measure("sigma-range", true).value_or(Measure{usual}).resolve(1, std::numbers::pi);
  report.parameter("sigma-range", sigma);
  return sigma;
}

std::string filter_summary(const std::string& out, const std::string& elements, const detail::FilterSettings& task,
                           const Report& report) {
  std::string sigma;
  for (const detail::Factor& factor : task.range.factors()) {
    if (task.method != detail::Method::blur)
      sigma += fmt::format("{} {:.3g}", sigma.empty() ? ", range sigma" : " and", factor.sigma);
  }
  return fmt::format("{}: {}{}, {:.2f} s\n", out, elements, sigma, report.seconds());
}

void take_filter_flags(Request& request, const Scale& scale, detail::FilterSettings& task, Report& report) {
  task.sigma_space = for_purpose(scale, request, task.method).resolve(request.measure("sigma-space", false));
  report.parameter("sigma-space", scale.spacing > 0 ? task.sigma_space / scale.spacing : 0);
  report.parameter("spacing", scale.spacing);
  const bool linear = task.method == detail::Method::blur || task.method == detail::Method::bilateral;
  if (linear && (request.enhances() || request.command->name == "filter")) take_operator(request, task, report);
  if (task.method == detail::Method::percentile) {
    if (!request.has("percentile"))
      throw InputError("--method percentile needs --percentile: 5 erodes, and 95 dilates");
    report.parameter("percentile", task.percent = request.number("percentile", 0, 100).value_or(task.percent));
  }
  if (task.method == detail::Method::blur) return;

  const bool sphere = task.range.is(detail::RangeKind::sphere);
  if (!reads_histograms(task.method) && !request.inspects())
    report.parameter("exact", task.exact = request.is_set("exact"));
  if (request.command->name == "kernel") return;
  if (!task.exact && task.range.factors().size() == 1 && !task.range.is(detail::RangeKind::samples)) {
    const bool line = task.range.is_flat() || task.range.is(detail::RangeKind::circle);
    const auto samples = request.integer("samples", line ? 2 : 4, line ? 4096 : sphere ? 8192 : 200'000);
    report.parameter("samples", samples ? Report::Value(*samples) : nullptr);
    task.samples = static_cast<int>(samples.value_or(0));
    if (sphere) task.partition = take_choice<SpherePartition>(request, "partition", {"smooth", "hats"}, report);
  }
  if (task.method == detail::Method::mean_shift) {
    task.iterations = static_cast<int>(request.integer("iterations", 1, 100'000).value_or(task.iterations));
    report.parameter("iterations", std::int64_t{task.iterations});
  }
}

FaceLaplacian take_face_laplacian(Request& request, Report& report) {
  return take_choice<FaceLaplacian>(request, "laplacian", {"barycentric", "uniform", "dec"}, report);
}

}  // namespace selvage::cli
