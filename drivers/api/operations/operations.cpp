#include <selvage/operations.hpp>

#include <selvage/detail/pending_outputs.hpp>
#include <selvage/detail/threads.hpp>

#include "contents.hpp"
#include "operations.hpp"
#include "report/report.hpp"

namespace selvage {
namespace {

Result perform(std::string_view name, const std::vector<Dataset>& inputs, AnyOptions options,
               const std::filesystem::path& out = {}, const Environment& environment = {}) {
  namespace run = detail::run;
  static const std::map<std::string_view, void (*)(const Dataset&, detail::Call&)> of_one_input{
      {"denoise", run::denoise},     {"filter", run::filter}, {"enhance", run::filter},
      {"histogram", run::histogram}, {"kernel", run::kernel}, {"noise", run::add_noise},
      {"render", run::render},       {"info", run::info},     {"spectrum", run::spectrum}};
  detail::Call call(find_operation(name), std::move(options), out, environment);
  const detail::StopScope stop(call.world.size() == 1 ? environment.stop : nullptr);
  for (const Dataset& input : inputs) call.inputs.push_back(detail::name_of(input));
  const auto work = [&] {
    name == "compare" ? run::compare(inputs.at(0), inputs.at(1), call) : of_one_input.at(name)(inputs.at(0), call);
  };
  detail::PendingOutputs outputs;
  detail::begin_report(inputs.at(0), call);
  call.operation.parallel ? work() : detail::on_root(call.world, work);
  detail::write_report(call);
  // The root rank has all the files. It renames them only once every rank has come this far.
  call.world.together(detail::check_stop);
  call.world.together([&] { outputs.commit(); });
  return call.finish();
}

}  // namespace

Result denoise(const Dataset& data, const DenoiseOptions& options, const std::filesystem::path& out) {
  if (!options.noise) return perform("denoise", {data}, options, out);
  if (options.noise_level) throw InputError("both noise and noise_level are set");
  DenoiseOptions with_unit = options;
  with_unit.noise_level = options.noise;
  return perform("denoise", {data}, with_unit, out);
}

Result filter(const Dataset& data, const FilterOptions& options, const std::filesystem::path& out) {
  return perform("filter", {data}, options, out);
}

Result enhance(const Dataset& data, const FilterOptions& options, const std::filesystem::path& out) {
  return perform("enhance", {data}, options, out);
}

Result histogram(const Dataset& data, const FilterOptions& options, const std::filesystem::path& out) {
  return perform("histogram", {data}, options, out);
}

Result kernel(const Dataset& data, const FilterOptions& options, const std::filesystem::path& out) {
  return perform("kernel", {data}, options, out);
}

Result spectrum(const Dataset& data, const SpectrumOptions& options, const std::filesystem::path& out) {
  return perform("spectrum", {data}, options, out);
}

Result add_noise(const Dataset& data, const AddNoiseOptions& options, const std::filesystem::path& out) {
  return perform("noise", {data}, options, out);
}

Result render(const Dataset& data, const ViewOptions& options, const std::filesystem::path& out) {
  return perform("render", {data}, options, out);
}

Result compare(const Dataset& result, const Dataset& reference, const CompareOptions& options) {
  return perform("compare", {result, reference}, options);
}

Result info(const Dataset& data, const InfoOptions& options) { return perform("info", {data}, options); }

Result run_operation(const Operation& operation, const std::vector<std::string>& files, const AnyOptions& options,
                     const Environment& environment) {
  std::vector<Dataset> inputs;
  std::filesystem::path out;
  for (std::size_t k = 0; k < files.size(); ++k)
    operation.files.at(k).starts_with("OUT") ? void(out = files[k]) : void(inputs.emplace_back(files[k]));
  return run_operation(operation, inputs, out, options, environment);
}

Result run_operation(const Operation& operation, const std::vector<Dataset>& inputs, const std::filesystem::path& out,
                     const AnyOptions& options, const Environment& environment) {
  return perform(operation.name, inputs, options, out, environment);
}

}  // namespace selvage
