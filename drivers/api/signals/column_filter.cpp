#include "column_filter.hpp"

#include <map>

#include <selvage/box.hpp>

namespace selvage::detail {

bool has_partial_rows(const Signal& values) {
  if (std::isfinite((values * 0).sum())) return false;
  return (values.isFinite().rowwise().any() != values.isFinite().rowwise().all()).any();
}

bool is_too_wide(const Signal& values, const FilterSettings& settings) {
  if (values.cols() <= 4) return false;
  try {
    const Box box(values, {settings.range.sigma(), settings.samples});
    return false;
  } catch (const InputError&) {
    return true;
  }
}

Signal filter_each_column(Blurs blurs, const Signal& signal, const Signal* guide, FilterSettings settings,
                          std::span<const double> sigmas, Job& job) {
  // Copies of a heat step share their solver, so it is set up once.
  HeatOptions options = job.heat;
  std::map<double, HeatStep> steps;
  blurs.make = [&](double sigma) {
    options.sigma = sigma;
    if (!steps.contains(sigma)) steps.try_emplace(sigma, blurs.laplacian(), options);
    return std::make_unique<HeatStep>(steps.at(sigma));
  };
  settings.space = Factor{RangeKind::interval};
  Signal result(signal.rows(), signal.cols());
  for (Index c = 0; c < signal.cols(); ++c) {
    if (!sigmas.empty()) settings.range = Factor{RangeKind::interval, sigmas[c]};
    const std::size_t warnings = job.warnings.size();
    result.col(c) = run_filter(blurs, signal.col(c), guide, settings, job);
    if (warnings > 0) job.warnings.resize(warnings);
    if (job.progress) job.progress(double(c + 1) / double(signal.cols()));
  }
  return result;
}

}  // namespace selvage::detail
