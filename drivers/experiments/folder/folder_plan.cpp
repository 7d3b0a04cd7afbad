#include "folder_plan.hpp"

#include <fmt/format.h>

#include <selvage/detail/report_page.hpp>
#include <selvage/outcome.hpp>

#include "../runner/page.hpp"
#include "survey.hpp"

namespace selvage::detail::experiments {
namespace {

namespace fs = std::filesystem;

const fs::path& checked_output(const FolderCommand& command) {
  if (std::error_code ignored; !fs::is_directory(command.in, ignored))
    refuse(command.in, "cannot read: there is no such folder");
  if (!can_name_folder(command.out))
    refuse(command.in, "it is a folder, and no DICOM series, so the output must be a folder too, such as clean/");
  if (resolved_path(command.in / "") / "" == resolved_path(command.out / "") / "")
    refuse(command.out, "the results would replace the inputs: name another folder for them");
  return command.out;
}

bool have_same_bytes(const fs::path& first, const fs::path& second) {
  std::error_code ignored;
  return fs::is_regular_file(second, ignored) && fs::file_size(first, ignored) == fs::file_size(second, ignored) &&
         read_file(first) == read_file(second);
}

/// The files that a run reads and writes.
struct FolderTraffic {
  FolderTraffic(const FolderCommand& command, const Settings& settings, const std::vector<FolderFile>& files) {
    for (const FolderFile& file : files) {
      if (file.role == FolderFile::Role::skipped || file.failed) continue;
      if (file.role == FolderFile::Role::companion) {
        reads.insert(resolved_path(command.in / file.name));
        add_result(file.name, command.out);
        continue;
      }
      const Task task = FileCall(*command.operation, settings, file, command.in, command.out).task;
      for (const std::string& read : task.reads) reads.insert(resolved_path(read));
      const std::string stem = file.name == "./" ? "" : file.name;
      for (const std::string& suffix : task.suffixes) {
        if (!file.is_series() || !suffix.empty()) add_result(stem + suffix, command.out);
      }
      for (const std::string& name : data_files_for(file.name)) results.insert(name);
      std::vector<fs::path> slices;
      // A series that cannot be listed fails when it is read.
      if (file.is_series()) Outcome::of([&] { slices = files_holding(command.in / file.name); });
      for (const fs::path& slice : slices) {
        reads.insert(resolved_path(slice));
        add_result(stem + slice.filename().string(), command.out);
      }
    }
  }

  void add_result(const std::string& name, const fs::path& out) {
    if (!results.insert(name).second) refuse(out / name, "two results would have this name: rename one of the inputs");
  }

  /// Resolved.
  std::set<fs::path> reads;
  /// From OUT.
  std::set<std::string> results;
};

void require_no_loss(const FolderCommand& command, const FolderTraffic& traffic, const OutputFolder& output) {
  const fs::path in = resolved_path(command.in), out = resolved_path(command.out);
  std::vector<fs::path> foreign;
  for (const std::string& name : traffic.results) {
    const fs::path file = command.out / name, place = resolved_path(file);
    if (traffic.reads.contains(place) || (lies_within(place, in) && !(lies_within(out, in) && lies_within(place, out))))
      refuse(file, "this result would be written among the inputs: name another folder for the results");
    if (output.is_foreign(name) && !have_same_bytes(command.in / name, file)) foreign.push_back(file);
  }
  if (foreign.empty()) return;
  refuse(foreign[0],
         fmt::format("no earlier run wrote this file{}, and a result would replace it: move it away, or name another "
                     "folder for the results",
                     foreign.size() > 1 ? " or " + counted(foreign.size() - 1, "other") : ""));
}

void check_page(const fs::path& page, const fs::path& table, const FolderCommand& command,
                const FolderTraffic& traffic) {
  const fs::path place = resolved_path(page), out = resolved_path(command.out);
  if (traffic.reads.contains(place) || traffic.results.contains(place.lexically_relative(out)) ||
      place == resolved_path(table) || place / "" == out / "" || lies_within(place, out / state_folder))
    throw InputError(fmt::format("--report would write over {}: give it a name of its own", page.string()));
  check_report_name(page);
  if (std::error_code ignored; place.parent_path() / "" != out / "" || fs::exists(out, ignored)) check_writable(page);
}

}  // namespace

FolderPlan::FolderPlan(const FolderCommand& command, const Settings& settings, const std::string& report, double memory,
                       int threads, std::vector<std::string>& warnings)
    : output(checked_output(command), warnings), files(survey_folder(command.in, command.out, settings)) {
  if (std::ranges::count(files, FolderFile::Role::input, &FolderFile::role) == 0) {
    refuse(command.in, files.empty() ? "the folder holds no files"
                                     : fmt::format("the folder holds no file that {} takes; {} is skipped, since {}",
                                                   command.operation->name, files[0].name, files[0].reason));
  }
  spare_flags(*command.operation, settings, command.in, files, memory, threads);
  const FolderTraffic traffic(command, settings, files);
  require_no_loss(command, traffic, output);

  std::vector<std::string> summaries{output.free_name("results", ".csv", traffic.results)};
  table = command.out / summaries[0];
  page = report.empty() ? command.out / summaries.emplace_back(output.free_name("report", ".html", traffic.results))
                        : fs::path(report);
  if (!report.empty()) check_page(page, table, command, traffic);
  output.open(traffic.results, summaries);
  for (const fs::path& file : {table, page}) check_writable(file);
}

}  // namespace selvage::detail::experiments
