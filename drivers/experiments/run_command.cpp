#include <selvage/run_command.hpp>

#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/experiment.hpp>
#include <selvage/folder.hpp>

#include "folder/folder_run.hpp"
#include "folder/survey.hpp"
#include "runner/run_experiment.hpp"

namespace selvage {
namespace {

bool takes_folder(const Operation& operation) {
  return operation.name == "denoise" || operation.name == "filter" || operation.name == "enhance";
}

/// The options that say how an operation is run, and not what it computes.
ExperimentOptions running_options(const AnyOptions& options) {
  const auto of = [](const auto& own) { return ExperimentOptions{{}, false, own.threads, own.ranks, own.progress}; };
  const auto* denoising = std::get_if<DenoiseOptions>(&options);
  return denoising != nullptr ? of(*denoising) : of(std::get<FilterOptions>(options));
}

/// Unless it is `surely` a folder of inputs, IN may be a file or a DICOM series, and then it returns nothing.
std::optional<Result> run_if_folder(const Operation& operation, const std::string& in, const std::string& out,
                                    const AnyOptions& options, const Environment& environment,
                                    const FolderWatcher& watcher, bool surely) {
  detail::Call call(find_operation("run"), running_options(options), {}, environment);
  bool is_folder = surely;
  if (!surely) {
    detail::on_root(call.world, [&] { is_folder = detail::experiments::is_folder_of_inputs(in, out); });
    detail::broadcast_value(is_folder, call.world.all());
  }
  if (!is_folder) return {};
  const detail::StopScope stop(call.world.size() == 1 ? environment.stop : nullptr);
  detail::experiments::run_on_folder({&operation, in, out, options, watcher}, call);
  return call.finish();
}

}  // namespace

Result run_experiment(const std::filesystem::path& file, const ExperimentOptions& options) {
  return run_command(find_operation("run"), {file}, options);
}

Result run_folder(std::string_view command, const std::filesystem::path& in, const std::filesystem::path& out,
                  const FolderOptions& options) {
  const Operation& operation = find_operation(command);
  if (!takes_folder(operation))
    throw InputError(fmt::format("{} does not take a folder: denoise, filter and enhance do", command));
  AnyOptions own = operation.options;
  if (const auto* denoising = std::get_if<DenoiseOptions>(&options)) own = *denoising;
  if (const auto* filtering = std::get_if<FilterOptions>(&options)) own = *filtering;
  if (own.index() != operation.options.index())
    throw InputError(fmt::format("{} takes {}", command, command == "denoise" ? "DenoiseOptions" : "FilterOptions"));
  return run_if_folder(operation, in, out, own, {}, {}, true).value_or(Result());
}

Result run_command(const Operation& operation, const std::vector<std::string>& files, const AnyOptions& options,
                   const Environment& environment, const FolderWatcher& watcher) {
  if (takes_folder(operation)) {
    std::optional<Result> result =
        run_if_folder(operation, files.at(0), files.at(1), options, environment, watcher, false);
    if (result) return *std::move(result);
  }
  if (operation.name != "run") return run_operation(operation, files, options, environment);
  detail::Call call(operation, options, {}, environment);
  detail::experiments::run_experiment_file(files.at(0), call);
  return call.finish();
}

}  // namespace selvage
