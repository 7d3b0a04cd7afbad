#include "value_tools.hpp"

#include <selvage/detail/quantile.hpp>
#include <selvage/detail/table_formats.hpp>

#include "facts.hpp"

namespace selvage::detail {

Signal with_noise(const Signal& values, NoiseOptions& options, Call& call) {
  const std::optional<Quantity>& sigma = call.own<AddNoiseOptions>().sigma;
  call.enter(Stage::filter);
  const auto [low, high] = finite_bounds(values.reshaped(), 0, MPI_COMM_NULL);
  options.sigma = sigma.value_or(0).resolve(1, high - low);
  call.report(sigma, options.sigma);
  call.result.elements = values.rows();
  return add_noise(values, options);
}

void summarise_value_noise(Call& call, std::string_view elements, const NoiseOptions& options) {
  call.summarise(
      fmt::format("{} {}, noise of {:.4g} in the file's units", call.result.elements, elements, options.sigma), false);
}

void tell_value_errors(const Signal& result, const Signal& reference, Call& call) {
  call.enter(Stage::filter);
  const Eigen::ArrayXd errors = naming_both(call, [&]() -> Eigen::ArrayXd {
    if (result.rows() != reference.rows() || result.cols() != reference.cols()) {
      throw InputError(fmt::format("one has {} rows of {} values, and the other {} of {}", result.rows(), result.cols(),
                                   reference.rows(), reference.cols()));
    }
    if (!(result - reference).isFinite().any()) throw InputError("no entry has a value in both");
    return (result - reference).abs().reshaped();
  });
  const Index known = errors.isFinite().count();
  const Eigen::ArrayXd finite = errors.isFinite().select(errors, 0);
  const double rms = finite.matrix().stableNorm() / std::sqrt(double(known));
  call.result.elements = result.rows();
  call.result.measures.set("rms_error", rms);
  call.result.measures.set("max_error", finite.maxCoeff());
  call.result.measures.set("missing", errors.size() - known);
  call.result.summary = fmt::format("error    rms {:.4g}, largest {:.6g}\n", rms, finite.maxCoeff());
  if (known < errors.size()) call.result.summary += fmt::format("missing  {} left out\n", errors.size() - known);
}

bool holds_plain_values(const Dataset& data) {
  return domain_of(data).type == typeid(Table) || is_array_file(data.file());
}

Signal plain_values(const Dataset& data) { return domain_with(&typeid(Table))->values(data); }

void refuse_pair(const Dataset& first, const Dataset& second, const Call& call) {
  throw InputError(fmt::format("{} is {} and {} is {}, so they cannot be compared", call.inputs[0],
                               domain_of(first).noun, call.inputs[1], domain_of(second).noun));
}

}  // namespace selvage::detail
