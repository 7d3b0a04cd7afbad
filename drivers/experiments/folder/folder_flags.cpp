#include "folder_flags.hpp"

#include <fmt/format.h>
#include <set>

#include <selvage/detail/call.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/option_text.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/outcome.hpp>

#include "../runner/trial.hpp"
#include "survey.hpp"

namespace selvage::detail::experiments {
namespace {

/// What a trial of one file found.
struct FlagTrial {
  /// The error for each option that does not apply.
  std::map<std::string, std::string> refused;
  /// Whether the file could be done without those.
  bool passed = false;
  /// Why not, if the fault lies in a file that a flag names for all inputs.
  std::string mistake;
};

FlagTrial try_flags(const Operation& operation, const Settings& settings, const std::filesystem::path& in,
                    FolderFile file, int threads) {
  FlagTrial trial;
  while (true) {
    const ScratchFolder scratch;
    const Outcome outcome = Outcome::of([&] {
      const FileCall call(operation, settings, file, in, scratch.path());
      make_folders(std::filesystem::path(call.task.stem).parent_path());
      try_out(call.invocation, threads);
    });
    check_stop();
    trial.passed = outcome.status == 0;
    for (const auto& [name, value] : settings) {
      const std::string output = (scratch.path() / file.name).string() + '.' + value + ':';
      if (find_option(operation, name).names_output() && outcome.message.starts_with(output))
        trial.mistake = fmt::format("--{} {}:{}", name, value, outcome.message.substr(output.size()));
      if (outcome.message.starts_with(value + ": cannot read")) trial.mistake = outcome.message;
    }
    const std::string key = option_refused_in(outcome.message);
    if (!settings.contains(key) || !trial.refused.emplace(key, outcome.message).second) return trial;
    file.spared.push_back(key);
  }
}

/// The inputs of each domain and extension, from the smallest.
std::vector<std::vector<FolderFile*>> kinds_of_input(const std::filesystem::path& in, std::vector<FolderFile>& files) {
  std::map<std::string, std::vector<FolderFile*>> by_kind;
  for (FolderFile& file : files) {
    if (file.role != FolderFile::Role::input || file.failed) continue;
    by_kind[std::string(domain_of_file(in / file.name)) + lower_case(extension_of(file.name))].push_back(&file);
  }
  std::vector<std::vector<FolderFile*>> kinds;
  for (auto& [name, kind] : by_kind) {
    std::ranges::sort(kind, {}, &FolderFile::bytes);
    kinds.push_back(std::move(kind));
  }
  return kinds;
}

}  // namespace

Settings folder_settings(const Operation& operation, AnyOptions options) {
  if (auto* own = std::get_if<DenoiseOptions>(&options)) {
    if (own->noise && own->noise_level) throw InputError("both noise and noise_level are set");
    if (own->noise) own->noise_level = own->noise;
    if (!own->holds.pinned.empty() || own->holds.fix_boundary || own->holds.max_move != HUGE_VAL)
      throw InputError("holds belong to one shape: for a folder, set pin, fix_boundary or max_move");
  }
  // It refuses the options of another operation.
  const Call checked(operation, options, {}, {.ranks = Ranks::solo()});
  Settings settings;
  for (const Option& option : option_table()) {
    const std::optional<std::string> text =
        option.applies_to(operation) ? option_text(operation, options, option) : std::nullopt;
    // An output with no name stays in memory, where a folder's results do not.
    if (!text || (option.names_output() && text->empty())) continue;
    if (option.names_output() && option.name != "report" && safe_name(*text) != *text)
      throw InputError(fmt::format("for a folder, --{0} gives the end of each file's name, as in --{0} {0}.{1}",
                                   option.name, option.name == "write-skeleton" ? "obj" : "npy"));
    settings[std::string(option.name)] = *text;
  }
  return settings;
}

FileCall::FileCall(const Operation& operation, const Settings& settings, const FolderFile& file,
                   const std::filesystem::path& in, const std::filesystem::path& out) {
  const std::string name = file.name == "./" ? "" : file.name;
  invocation = {&operation, {in / name, out / name}, settings_for(file, in, settings)};
  task = {fmt::format("{} {}", operation.name, file.name), {in / name}, out / name, {""}, {}, true};
  // It changes how the result is computed, and not what it is.
  auto parts = invocation.settings.extract("domain-parts");
  invocation.describe_in(task, file.is_series() ? "" : ".");
  invocation.settings.insert(std::move(parts));

  before = {invocation.files[0]};
  after = {invocation.files[1]};
  const auto signal = invocation.settings.find("signal");
  if (signal == invocation.settings.end() || !is_signal_file(signal->second)) return;
  before.signal = signal->second;
  if (is_signal_file(after.domain)) after = {before.domain, after.domain};
}

void spare_flags(const Operation& operation, const Settings& settings, const std::filesystem::path& in,
                 std::vector<FolderFile>& files, double memory, int threads) {
  if (settings.size() == settings.count("domain-parts")) return;
  std::map<std::string, std::string> refusals;
  std::set<std::string> may_apply;
  std::string mistake;
  bool may_pass = false;
  for (const std::vector<FolderFile*>& kind : kinds_of_input(in, files)) {
    // The smallest are the likeliest to be damaged, so the trials move on in growing steps.
    FlagTrial trial;
    bool is_too_large = false;
    for (std::size_t k = 0; k < kind.size() && !trial.passed && trial.refused.empty() && !is_too_large;
         k = k + 1 == kind.size() ? k + 1 : std::min(2 * k + 1, kind.size() - 1)) {
      is_too_large = working_memory(*kind[k]) > memory;
      if (!is_too_large) trial = try_flags(operation, settings, in, *kind[k], threads);
    }
    may_pass = may_pass || trial.passed || is_too_large;
    if (mistake.empty()) mistake = trial.mistake;
    for (const auto& [key, value] : settings) {
      if (!trial.refused.contains(key) && (trial.passed || is_too_large)) may_apply.insert(key);
    }
    for (const auto& [key, error] : trial.refused) {
      refusals.emplace(key, error);
      for (FolderFile* file : kind) {
        file->spared.push_back(key);
        file->warnings.push_back(fmt::format("it was done without --{}, which does not apply to it", key));
      }
    }
  }
  if (!may_pass && !mistake.empty()) throw InputError(mistake);
  for (const auto& [key, error] : refusals) {
    if (!may_apply.contains(key)) throw InputError(fmt::format("{}, nor to any other file in {}", error, in.string()));
  }
}

}  // namespace selvage::detail::experiments
