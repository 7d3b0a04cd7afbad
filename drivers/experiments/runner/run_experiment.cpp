#include "run_experiment.hpp"

#include <fmt/format.h>

#include <selvage/detail/file.hpp>
#include <selvage/detail/job.hpp>
#include <selvage/error.hpp>

#include "folder_lock.hpp"
#include "page.hpp"
#include "results.hpp"

namespace selvage::detail::experiments {
namespace {

void list_cases(const RunResults& results, Result& report) {
  std::vector<std::string> names;
  for (const StudyResults& study : results.studies) {
    for (const Case& each : study.cases) {
      names.push_back((std::filesystem::path(study.study->folder) / each.name()).string());
      report.summary += fmt::format("{}: {}", names.back(), each.input->generated ? "generated" : each.input->file);
      const std::size_t first = study.study->noise ? 1 : 0;
      for (std::size_t k = 0; k < each.variants.size(); ++k) {
        report.summary += " | " + (k < first ? "noise" : study.study->steps[k - first].command);
        for (const auto& [key, value] : each.variants[k]->settings)
          report.summary +=
              key == "to" ? "" : fmt::format(" --{}{}{}", key, value.empty() ? "" : " ", for_input(value, *each.input));
      }
      report.summary += each.error.empty() ? "\n" : fmt::format("\n  cannot run: {}\n", each.error);
    }
  }
  report.measures.set("cases", names);
  report.elements = std::ssize(names);
}

void list_failures(const RunResults& results, Result& report) {
  std::vector<std::string> failures;
  for (const StudyResults& study : results.studies) {
    for (const Case& each : study.cases) {
      if (!each.error.empty()) failures.push_back(valid_utf8(each.name() + ": " + each.error));
    }
  }
  report.measures.set("failed", std::ssize(failures));
  report.measures.set("failures", failures);
}

/// Of the results' folder as a whole. A folder with no such file is taken to be of format 1.
constexpr int folder_format = 1;

void check_folder_format(const std::filesystem::path& file) {
  std::error_code unreadable;
  if (!std::filesystem::exists(file, unreadable)) return;
  const Json found = Json::parse(read_file(file), nullptr, false);
  if (!found.is_object() || found.value("format", Json()) != folder_format)
    refuse(file, "these results are not of format 1: use a later Selvage, or another --out");
}

void open_results(const std::filesystem::path& out, const std::string& shown, std::optional<FolderLock>& lock,
                  Result& report) {
  check_folder_format(out / "format.json");
  std::error_code error;
  const auto holds = [&](const char* name) { return std::filesystem::exists(out / name, error); };
  for (const char* name : {"results.csv", "report.html"}) {
    if (holds(name) && !holds("format.json") && !holds("records"))
      refuse(out / name, "no experiment wrote this file, and this one would replace it: move it, or use another --out");
  }
  std::filesystem::create_directories(out / "records", error);
  if (error) refuse(shown, "the folder cannot be made: " + error.message());
  lock.emplace(out / "records" / "lock", shown, report.warnings);
  for (const char* name : {"results.csv", "report.html"}) check_writable(out / name);
  write_file(out / "format.json", json_text(Json{{"format", folder_format}}) + "\n");
}

/// Makes a folder the working one for a while.
class WorkingFolder {
 public:
  explicit WorkingFolder(const std::filesystem::path& folder) { std::filesystem::current_path(folder); }
  WorkingFolder(const WorkingFolder&) = delete;
  WorkingFolder& operator=(const WorkingFolder&) = delete;
  ~WorkingFolder() {
    std::error_code gone;
    std::filesystem::current_path(before_, gone);
  }

 private:
  std::filesystem::path before_ = std::filesystem::current_path();
};

}  // namespace

void run_experiment_file(const std::string& shown, Call& call) {
  namespace fs = std::filesystem;
  const auto& options = call.own<ExperimentOptions>();
  const std::string out_name = call.resolve(options.out, "results");
  const bool dry = call.use(options.dry_run);
  const Ranks& world = call.world;
  Result& report = call.result;
  report.ranks = world.size();

  std::optional<WorkingFolder> beside_the_file;
  Experiment experiment;
  fs::path out;
  world.together([&] {
    // Opened first, so that an error names it as it was given.
    const InputFile opened(shown);
    const fs::path file = fs::absolute(shown), place = fs::weakly_canonical(fs::absolute(out_name));
    beside_the_file.emplace(file.parent_path());
    out = place.lexically_proximate(fs::current_path()) / "";
    experiment = read_experiment(file, shown, place);
  });
  RunResults results{experiment, {}, out, world.size()};
  results.studies.reserve(experiment.studies.size());
  for (const Study& study : experiment.studies) results.studies.push_back({&study, cases_of(study)});
  if (dry) {
    return on_root(world, [&] {
      check_folder_format(out / "format.json");
      for (StudyResults& study : results.studies) check_study(*study.study, study.cases, fs::path(out_name) / "", call);
      list_cases(results, report);
      list_failures(results, report);
    });
  }

  std::optional<FolderLock> lock;
  on_root(world, [&] { open_results(out, out_name, lock, report); });
  call.enter(Stage::filter);
  std::int64_t resumed = 0;
  for (std::size_t k = 0; k < results.studies.size(); ++k) {
    StudyResults& study = results.studies[k];
    run_study(*study.study, study.cases, out, call,
              [&](double done) { call.progress((double(k) + done) / double(results.studies.size())); });
    for (const Case& each : study.cases) {
      ++report.elements;
      resumed += each.resumed ? 1 : 0;
    }
  }

  call.enter(Stage::write);
  on_root(world, [&] {
    write_file(out / "results.csv", results_table(results));
    write_file(out / "report.html", report_page(results));
  });

  report.measures.set("resumed", resumed);
  list_failures(results, report);
  call.summarise(fmt::format("{}: {}{}", (fs::path(out_name) / "report.html").string(),
                             counted(report.elements, "case"),
                             resumed > 0 ? fmt::format(", {} of them from an earlier run", resumed) : ""));
}

}  // namespace selvage::detail::experiments
