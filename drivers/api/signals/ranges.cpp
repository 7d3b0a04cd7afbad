#include "ranges.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <set>
#include <utility>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/detail/words.hpp>
#include <selvage/error.hpp>
#include <selvage/sampled_manifold.hpp>
#include <selvage/signal_file.hpp>

#include "contents.hpp"

namespace selvage::detail {
namespace {

struct KindOfRange {
  std::string name;
  /// Zero for any number.
  Index channels;
  /// Of a manifold: its dimension, and the least default sigma in radians, below which its samples would be too many.
  double dimension = 0, least_sigma = 0;
};

/// In the order of RangeKind.
const std::array<KindOfRange, 6> range_kinds{{{"interval", 1},
                                              {"sphere", 3},
                                              {"box", 0},
                                              {"circle", 1, 1, 0.05},
                                              {"lines", 3, 2, 0.1},
                                              {"rotations", 4, 3, 0.15}}};

RangeKind kind_named(const std::string& flag, const std::string& word) {
  std::vector<std::string> names;
  names.reserve(range_kinds.size());
  for (const KindOfRange& kind : range_kinds) names.push_back(kind.name);
  const auto found = std::find(names.begin(), names.end(), word);
  if (found != names.end()) return static_cast<RangeKind>(found - names.begin());
  throw InputError(fmt::format("--{} is '{}', but must be one of {}, or several with + between{}", flag, word,
                               fmt::join(names, ", "), suggestion(word, names)));
}

/// The kinds that `words` names, or else those of the fields. Each has its channels, and no sigma yet.
RangeChoice choose_kinds(const std::string& flag, const std::optional<std::string>& words, const FieldsInUse& fields) {
  std::vector<Factor> factors;
  for (const FieldsInUse::Part& part : fields.parts) {
    const RangeKind flat = part.channels == 1 ? RangeKind::interval : RangeKind::box;
    factors.push_back({.kind = part.directions ? RangeKind::sphere : flat, .channels = part.channels});
  }
  if (words) {
    const std::vector<std::string> names = split_at(*words, '+');
    const bool one_each = names.size() == factors.size();
    factors.resize(names.size());
    Index left = fields.values.cols();
    for (std::size_t k = 0; k < names.size(); ++k) {
      factors[k].kind = kind_named(flag, names[k]);
      const Index fixed = range_kinds[int(factors[k].kind)].channels;
      left -= factors[k].channels = fixed == 0 && one_each ? factors[k].channels : fixed;
    }
    // A box takes the channels that the others leave.
    for (Factor& factor : factors) {
      if (factor.channels == 0) factor.channels = std::exchange(left, 0);
    }
    if (left != 0 || std::any_of(factors.begin(), factors.end(), [](const Factor& f) { return f.channels < 1; }))
      throw InputError(fmt::format("--{} {} does not fit {}, which has {} channel{}", flag, *words, fields.name,
                                   fields.values.cols(), fields.values.cols() == 1 ? "" : "s"));
  }
  if (std::ssize(factors) > RangeChoice::most_factors)
    throw InputError(fmt::format("a product may have at most {} ranges", RangeChoice::most_factors));
  RangeChoice choice(factors[0]);
  for (std::size_t k = 1; k < factors.size(); ++k) choice.push_back(factors[k]);
  return choice;
}

/// Angles come out from zero to a turn if they went in so, and otherwise within half a turn of zero.
void take_periods(Call& call, const FieldsInUse& fields, RangeChoice& choice) {
  Index first = 0;
  for (Factor& factor : choice.factors()) {
    if (factor.kind == RangeKind::circle) {
      factor.period = call.resolve(call.options.period, factor.period);
      const auto [low, high] = finite_bounds(fields.values, first, fields.comm);
      const bool from_zero = low >= 0 && high > factor.period / 2;
      factor.centre = from_zero ? factor.period / 2 : 0;
      if (!call.options.period && high - low > 4 * factor.period)
        call.warn(fmt::format("the angles span {:.3g} radians: for degrees, give --period 360", high - low));
    }
    first += factor.channels;
  }
}

std::string range_name(const RangeChoice& choice) {
  std::vector<std::string> names;
  for (const Factor& factor : choice.factors()) names.push_back(range_kinds[int(factor.kind)].name);
  return fmt::format("{}", fmt::join(names, "+"));
}

/// A manifold's noise is estimated in its embedding, and scaled up, since that spreads it over more channels than the
/// manifold has dimensions.
RangeScale estimate_factor(Factor factor, const Signal& values, const Estimate& estimate) {
  if (factor.kind == RangeKind::sphere) return {std::numbers::pi, guide_sphere_sigma};
  const KindOfRange& kind = range_kinds[int(factor.kind)];
  if (kind.dimension == 0) return estimate(values);
  const double radian = factor.sigma = factor.period / (2 * std::numbers::pi);
  const auto range = AnyRange::without_samples(factor, values.cols());
  Signal embedded(values.rows(), range.embedded_size());
  RangeView(range).embed(rows_in(values, 0, values.rows()), rows_out(embedded, 0, values.rows()));
  const double sigma = estimate(embedded).sigma * std::pow(double(embedded.cols()) / kind.dimension, 0.4);
  return {
      factor.kind == RangeKind::circle ? factor.period : std::numbers::pi / (factor.kind == RangeKind::lines ? 2 : 1),
      radian * std::clamp(sigma, kind.least_sigma, 0.6)};
}

void take_sigmas(Call& call, const FieldsInUse& fields, const Estimate& estimate, RangeChoice& choice) {
  const auto count = static_cast<int>(choice.factors().size());
  const std::vector<Quantity> given = take_range_sigmas(call, count);
  std::vector<double> sigmas;
  Index first = 0;
  for (Factor& factor : choice.factors()) {
    const std::optional<Quantity> sigma = given.empty() ? std::nullopt : std::optional(given[sigmas.size()]);
    RangeScale scale{};
    if (!sigma || sigma->unit == Quantity::Unit::percent) {
      scale = count == 1 ? estimate_factor(factor, fields.values, estimate)
                         : estimate_factor(factor, fields.values.middleCols(first, factor.channels), estimate);
    }
    sigmas.push_back(factor.sigma = sigma.value_or(scale.sigma).resolve(1, scale.span > 0 ? scale.span : 1));
    first += factor.channels;
  }
  call.report(call.options.sigma_range, count == 1 ? Record::Entry(sigmas[0]) : sigmas);
}

/// By default a value can move to its nearest samples.
Signal take_sample_table(Call& call, const FieldsInUse& fields, RangeChoice& choice) {
  const std::string& file = call.use(call.options.range).name();
  Signal distances = table_of(call.options.range).values;
  try {
    SampledManifold(distances, {.sigma = 1}).lifted_size(fields.values.cols());
  } catch (const InputError& error) {
    refuse(file, error.what());
  }
  const auto count = double(distances.rows());
  double stray = -HUGE_VAL;
  for (const double value : fields.values.col(0)) {
    if (std::isfinite(value) && (value < 0 || value >= count || value != std::floor(value)))
      stray = std::max(stray, value);
  }
  if (stray = reduced(stray, MPI_MAX, fields.comm); std::isfinite(stray))
    throw InputError(fmt::format("{} holds {}, but the samples of {} are numbered from 0 to {}", fields.name, stray,
                                 file, count - 1));

  const Eigen::ArrayXd nearest = (distances > 0).select(distances, HUGE_VAL).rowwise().minCoeff();
  const double span = distances.isFinite().select(distances, 0).maxCoeff();
  const double spacing = quantile({nearest.data(), std::size_t(nearest.size())}, 0.5, MPI_COMM_NULL);
  const Quantity usual{span > 0 ? std::max(std::min(spacing, span), span / 10) : 1};
  const std::vector<Quantity> given = take_range_sigmas(call, 1);
  choice = Factor{RangeKind::samples, (given.empty() ? usual : given[0]).resolve(1, span > 0 ? span : 1)};
  call.report(call.options.sigma_range, choice.sigma());
  return distances;
}

/// As a mask or a few labels do. Their samples are few, however small the sigma.
bool has_few_levels(const Signal& values, MPI_Comm comm) {
  constexpr std::size_t few = 8;
  const auto levels_of = [](const Signal& some) {
    std::set<double> levels;
    for (Index k = 0; k < some.size() && levels.size() <= few; ++k) {
      if (std::isfinite(some(k))) levels.insert(some(k));
    }
    return std::vector(levels.begin(), levels.end());
  };
  const std::vector<double> own = levels_of(values);
  return levels_of(all_gather(Signal::Map(own.data(), std::ssize(own), 1), comm)).size() <= few;
}

}  // namespace

RangeScale for_method(RangeScale scale, const Call& call, Method method, const Signal& values, MPI_Comm comm) {
  using enum Method;
  const double span = scale.middle > 0 ? scale.middle : scale.span > 0 ? scale.span : 1;
  if (call.is("enhance")) scale.sigma = span / 10;
  if (method == median || method == percentile) scale.sigma = span / (has_few_levels(values, comm) ? 1e5 : 50);
  if (method == closest_mode || method == dominant_mode)
    scale.sigma = std::clamp(scale.sigma / 2, span / 20, span / 10);
  if (call.is("histogram")) scale.sigma = span / (values.cols() == 1 ? 25 : 6);
  return scale;
}

Signal take_ranges(Call& call, const FieldsInUse& signal, const FieldsInUse* guide, const Estimate& estimate,
                   bool image, FilterSettings& settings) {
  const bool blur = settings.method == Method::blur;
  const Input& range = call.take(call.options.range);
  const std::optional<std::string> named = range ? std::optional(range.name()) : std::nullopt;
  std::optional<std::string> words = named;
  const bool lab = image && words == "lab";
  if (lab) words = "box";
  if (guide != nullptr || blur) {
    const std::string flag = blur ? "range" : "signal-range";
    const std::optional<std::string> own = blur ? named : call.take(call.options.signal_range);
    const bool own_lab = image && own == "lab";
    settings.space = choose_kinds(flag, own_lab ? "box" : own, signal);
    take_periods(call, signal, settings.space);
    call.result.parameters.set(flag, own_lab ? "lab" : range_name(settings.space));
    if (blur) return {};
  }
  const FieldsInUse& edges = guide != nullptr ? *guide : signal;
  if (is_table(range)) return take_sample_table(call, edges, settings.range);
  settings.range = choose_kinds("range", words, edges);
  call.report(range, lab ? "lab" : range_name(settings.range));
  take_periods(call, edges, settings.range);
  const auto for_this_method = [&](const Signal& values) {
    return for_method(estimate(values), call, settings.method, values, edges.comm);
  };
  take_sigmas(call, edges, for_this_method, settings.range);
  return {};
}

}  // namespace selvage::detail
