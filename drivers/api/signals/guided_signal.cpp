#include "guided_signal.hpp"

#include <fmt/format.h>

#include <selvage/detail/words.hpp>

#include "column_filter.hpp"
#include "mask.hpp"

namespace selvage::detail {
namespace {

bool names_flat_ranges(std::string_view kinds) {
  return kinds.empty() || std::ranges::all_of(split_at(kinds, '+'), [](const std::string& kind) {
           return kind == "interval" || kind == "box";
         });
}

/// The fields that a guide such as "color+normals" joins.
std::vector<Input> parts_of_guide(const Input& guide) {
  if (!guide) return {};
  if (std::error_code unreadable; guide.in_memory() || std::filesystem::exists(guide.name(), unreadable))
    return {guide};
  const std::vector<std::string> names = split_at(guide.name(), '+');
  return {names.begin(), names.end()};
}

}  // namespace

GuidedSignal::GuidedSignal(std::unique_ptr<DomainSignal> source, Call& call, Method method)
    : source_(std::move(source)),
      signal_(source_->signal()),
      representatives_(source_->representatives()),
      averages_(names_flat_ranges(call.options.range.name()) &&
                names_flat_ranges(call.options.signal_range.value_or(""))) {
  call.report(call.options.signal, signal_.name);
  if (method == Method::bilateral) {
    const Input& guide = call.options.guide;
    call.report(guide, guide_.name = guide ? guide.name() : signal_.name);
    for (const Input& each : parts_of_guide(guide)) {
      const Field part = source_->field(each);
      guide_parts_.push_back({part.values.cols(), part.directions});
      guide_.values.conservativeResize(part.values.rows(), guide_.values.cols() + part.values.cols());
      guide_.values.rightCols(part.values.cols()) = part.values;
    }
  }
  const Input& mask = call.use(call.options.mask);
  if (const Mask test(mask); mask) mask_ = test.applied_to(source_->field(test.field()).values);
  if (mask && mask_.cols() != 1)
    throw InputError(fmt::format("the mask '{}' has {} channels, but must have one", mask.name(), mask_.cols()));
}

bool GuidedSignal::has_partial_rows() const { return detail::has_partial_rows(signal_.values); }

Signal GuidedSignal::merged(const Signal& values, bool by_cells) const {
  Signal means = Signal::Constant(values.rows(), values.cols(), NAN);
  const Index width = by_cells ? 1 : values.cols();
  for (Index first = 0; first < values.cols(); first += width) {
    std::vector<int> counts(values.rows());
    for (Index x = 0; x < values.rows(); ++x) {
      const auto own = values.row(x).segment(first, width);
      if (masked(x) || !own.allFinite() || (!averages_ && counts[representative(x)] > 0)) continue;
      auto mean = means.row(representative(x)).segment(first, width);
      const int count = ++counts[representative(x)];
      count == 1 ? void(mean = own) : void(mean += (own - mean) / count);
    }
  }
  return means;
}

std::vector<int> GuidedSignal::rows() const {
  std::vector<int> result(signal_.values.rows());
  for (int x = 0; x < std::ssize(result); ++x)
    result[x] = excluded(x) ? -1 : representative(x) < 0 ? x : int(representative(x));
  return result;
}

void GuidedSignal::add_isolated(Signal& rows, bool of_guide) const {
  for (Index x = 0; x < rows.rows(); ++x) {
    if (representative(x) < 0 && !excluded(x)) rows.row(x) = (of_guide ? guide_ : signal_).values.row(x);
  }
}

Signal GuidedSignal::take_settings(Call& call, const Estimate& estimate, const Signal& signal, const Signal& guide,
                                   FilterSettings& settings) const {
  const FieldsInUse edges{guide, guide_.name, guide_parts_};
  Signal distances = take_ranges(call, {signal, signal_.name, {{signal.cols(), signal_.directions}}},
                                 guide_parts_.empty() ? nullptr : &edges, estimate, false, settings);
  take_filter_settings(call, source_->scale(), settings);
  if (call.is("filter")) settings.fill = call.use(call.options.fill);
  return distances;
}

Dataset GuidedSignal::with_signal(const Signal& filtered, const FilterSettings& settings, Call& call) {
  const Index width = by_cells_ ? 1 : filtered.cols();
  Index filled = 0, unfilled = 0;
  for (Index x = 0; x < signal_.values.rows(); ++x) {
    // A response has a gain for an isolated element too.
    const Index from = representative(x) < 0 && call.options.response ? x : representative(x);
    for (Index first = 0; first < filtered.cols() && !excluded(x); first += width) {
      auto own = signal_.values.row(x).segment(first, width);
      const bool has_result = from >= 0 && filtered.row(from).segment(first, width).allFinite();
      if (!own.allFinite()) {
        (has_result ? filled : unfilled) += width - own.isFinite().count();
        if (has_result && settings.fill) own = own.isFinite().select(own, filtered.row(from).segment(first, width));
      } else if (has_result && (guide_parts_.empty() || guide_.values.row(x).allFinite())) {
        own = filtered.row(from).segment(first, width);
      }
    }
  }
  if (settings.fill) {
    call.result.measures.set("filled", filled);
    call.result.measures.set("unfilled", unfilled);
    if (unfilled > 0) call.warn(unfilled_warning(unfilled));
  }
  return source_->with_signal(signal_.values, call);
}

std::string unfilled_warning(Index count) {
  return fmt::format("{} could not be filled, for want of a known value on the same piece of the domain",
                     count == 1 ? "one value" : fmt::format("{} values", count));
}

}  // namespace selvage::detail
