#include "source_inputs.hpp"

#include <fmt/format.h>
#include <filesystem>

#include <selvage/error.hpp>

namespace selvage::cli {
namespace {

/// The span of a guide, and the range sigma that its noise calls for.
RangeScale study_guide(const Laplacian& laplacian, const Signal& guide, detail::Method method) {
  // Outliers do not move the span of the middle values.
  double span = 0, middle = 0, noise = 0;
  for (Index c = 0; c < guide.cols(); ++c) {
    std::vector<double> values;
    std::copy_if(guide.col(c).begin(), guide.col(c).end(), std::back_inserter(values),
                 [](double v) { return std::isfinite(v); });
    if (values.empty()) continue;
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    span = std::max(span, *high - *low);
    middle = std::max(middle, detail::span_without_outliers(values));
    noise = std::hypot(noise, detail::estimate_noise(laplacian, guide, c));
  }

  // The bilateral must reach across the noise in one go. Mean shift gets there in steps, so it can be more choosy.
  const double from_noise = (method == detail::Method::mean_shift ? 2 : 3) * noise / std::sqrt(double(guide.cols()));
  // A smooth guide has tiny steps between neighbours, which would call for thousands of samples. One that is constant
  // in pieces has none at all.
  const double least = middle / (guide.cols() == 1 ? 100 : 20);
  return {span, from_noise > 0 ? std::max(from_noise, least) : middle > 0 ? middle / 10 : span > 0 ? span / 10 : 1};
}

}  // namespace

SourceInputs::SourceInputs(Request& request, detail::Method method, Report& report)
    : source_(open_source(request, report)),
      signal_(source_->signal()),
      stand_ins_(source_->stand_ins()),
      averages_(!request.has("range") && !request.has("signal-range")) {
  report.parameter("signal", signal_.name);
  if (method == detail::Method::bilateral) {
    const std::optional<std::string> name = request.text("guide");
    report.parameter("guide", guide_.name = name.value_or(signal_.name));
    std::error_code unreadable;
    const bool one_file = name && std::filesystem::exists(*name, unreadable);
    for (const std::string& word : !name      ? std::vector<std::string>()
                                   : one_file ? std::vector{*name}
                                              : split_at(*name, '+')) {
      const Field part = source_->field(word);
      guide_parts_.push_back({part.values.cols(), part.directions});
      guide_.values.conservativeResize(part.values.rows(), guide_.values.cols() + part.values.cols());
      guide_.values.rightCols(part.values.cols()) = part.values;
    }
  }
  const std::optional<std::string> mask = request.text("mask");
  report.parameter("mask", mask ? Report::Value(*mask) : nullptr);
  if (mask) mask_ = source_->field(*mask).values;
  if (mask && mask_.cols() != 1)
    throw InputError(fmt::format("the mask '{}' has {} channels, but must have one", *mask, mask_.cols()));
}

Signal SourceInputs::merged(const Signal& values) const {
  Signal sums = Signal::Zero(values.rows(), values.cols());
  Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(values.rows());
  for (Index x = 0; x < values.rows(); ++x) {
    if (masked(x) || !values.row(x).allFinite() || (!averages_ && counts[stand_in(x)] > 0)) continue;
    sums.row(stand_in(x)) += values.row(x);
    counts[stand_in(x)] += 1;
  }
  return sums.colwise() / counts;
}

Signal SourceInputs::take_ranges(Request& request, const Laplacian& laplacian, const Signal& signal,
                                 const Signal& guide, detail::FilterTask& task, Report& report) const {
  const FieldsInUse edges{guide, guide_.name, guide_parts_};
  return cli::take_ranges(
      request, {signal, signal_.name, {{signal.cols(), signal_.directions}}}, guide_parts_.empty() ? nullptr : &edges,
      [&](const Signal& values) { return study_guide(laplacian, values, task.method); }, false, task, report);
}

void SourceInputs::write(const Signal& filtered, const detail::FilterTask& task, Report& report) {
  for (Index x = 0; x < signal_.values.rows(); ++x) {
    const bool guided = guide_parts_.empty() || guide_.values.row(x).allFinite();
    const bool wanted = signal_.values.row(x).allFinite() ? guided : task.fill;
    if (wanted && !masked(x) && filtered.row(stand_in(x)).allFinite())
      signal_.values.row(x) = filtered.row(stand_in(x));
  }
  source_->write(signal_.values, report);
}

}  // namespace selvage::cli
