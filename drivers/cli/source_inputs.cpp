#include "source_inputs.hpp"

#include <fmt/format.h>
#include <filesystem>

#include <selvage/error.hpp>

namespace selvage::cli {
namespace {

bool is_flat(const Request& request, const std::string& flag) {
  return !request.has(flag) || std::ranges::all_of(split_at(request.given.at(flag), '+'), [](const std::string& kind) {
    return kind == "interval" || kind == "box";
  });
}

}  // namespace

SourceInputs::SourceInputs(std::unique_ptr<SignalSource> source, Request& request, detail::Method method,
                           Report& report)
    : source_(std::move(source)),
      signal_(source_->signal()),
      stand_ins_(source_->stand_ins()),
      averages_(is_flat(request, "range") && is_flat(request, "signal-range")) {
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

std::vector<int> SourceInputs::rows() const {
  std::vector<int> result(signal_.values.rows());
  for (int x = 0; x < std::ssize(result); ++x) result[x] = excluded(x) ? -1 : stand_in(x) < 0 ? x : int(stand_in(x));
  return result;
}

void SourceInputs::add_loners(Signal& rows, bool of_guide) const {
  for (Index x = 0; x < rows.rows(); ++x) {
    if (stand_in(x) < 0 && !excluded(x)) rows.row(x) = (of_guide ? guide_ : signal_).values.row(x);
  }
}

Signal SourceInputs::take_task(Request& request, const std::function<RangeScale(const Signal&)>& study,
                               const Signal& signal, const Signal& guide, detail::FilterSettings& task,
                               Report& report) const {
  const FieldsInUse edges{guide, guide_.name, guide_parts_};
  Signal distances = take_ranges(request, {signal, signal_.name, {{signal.cols(), signal_.directions}}},
                                 guide_parts_.empty() ? nullptr : &edges, study, false, task, report);
  take_filter_flags(request, source_->scale(), task, report);
  if (request.command->name == "filter") report.parameter("fill", task.fill = request.is_set("fill"));
  return distances;
}

void SourceInputs::write(const Signal& filtered, const detail::FilterSettings& task, Report& report) {
  for (Index x = 0; x < signal_.values.rows(); ++x) {
    if (masked(x) || !filtered.row(stand_in(x)).allFinite()) continue;
    auto own = signal_.values.row(x);
    if (!own.allFinite()) {
      if (task.fill) own = own.isFinite().select(own, filtered.row(stand_in(x)));
    } else if (guide_parts_.empty() || guide_.values.row(x).allFinite()) {
      own = filtered.row(stand_in(x));
    }
  }
  source_->write(signal_.values, report);
}

}  // namespace selvage::cli
