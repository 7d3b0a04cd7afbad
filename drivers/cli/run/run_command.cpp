#include <fmt/format.h>

#include <selvage/detail/file.hpp>
#include <selvage/detail/job.hpp>
#include <selvage/error.hpp>

#include "../commands.hpp"
#include "../progress.hpp"
#include "results.hpp"

namespace selvage::cli {
namespace {

void list_cases(const RunResults& results, Report& report) {
  std::vector<std::string> names;
  for (const StudyResults& study : results.studies) {
    for (const Case& each : study.cases) {
      names.push_back((std::filesystem::path(study.study->folder) / each.name()).string());
      report.summary += fmt::format("{}: {}", names.back(), each.input->generated ? "generated" : each.input->file);
      const std::size_t first = study.study->noise ? 1 : 0;
      for (std::size_t k = 0; k < each.variants.size(); ++k) {
        report.summary += " | " + (k < first ? "noise" : study.study->steps[k - first].command);
        for (const auto& [flag, value] : each.variants[k]->flags)
          report.summary +=
              flag == "to" ? ""
                           : fmt::format(" --{}{}{}", flag, value.empty() ? "" : " ", for_input(value, *each.input));
      }
      report.summary += '\n';
    }
  }
  report.result("cases", names);
  report.elements = std::ssize(names);
}

/// Of the results' folder as a whole. A folder with no such file is taken to be of format 1.
constexpr int folder_format = 1;

void check_folder_format(const std::filesystem::path& file) {
  std::error_code unreadable;
  if (!std::filesystem::exists(file, unreadable)) return;
  const Json found = Json::parse(detail::read_file(file), nullptr, false);
  if (!found.is_object() || found.value("format", Json()) != folder_format)
    detail::refuse(file, "these results are not of format 1: use a later Selvage, or another --out");
}

void make_folder(const std::filesystem::path& out, const std::string& shown) {
  check_folder_format(out / "format.json");
  std::error_code error;
  std::filesystem::create_directories(out / "records", error);
  if (error) detail::refuse(shown, "the folder cannot be made: " + error.message());
  for (const char* name : {"results.csv", "report.html"}) detail::check_writable(out / name);
  detail::write_file(out / "format.json", json_text(Json{{"format", folder_format}}) + "\n");
}

}  // namespace

void run_experiment_command(Request& request, Report& report) {
  namespace fs = std::filesystem;
  const std::string& shown = request.files[0];
  const std::string out_name = request.text("out").value_or("results");
  const bool dry = request.is_set("dry-run");
  report.parameter("out", out_name);
  report.parameter("dry-run", dry);
  request.refuse_the_rest("run");

  const Ranks world({.comm = request.comm});
  report.ranks = world.size();
  Experiment experiment;
  fs::path out;
  world.together([&] {
    // Opened first, so that an error names it as it was given.
    const detail::InputFile opened(shown);
    const fs::path file = fs::absolute(shown), place = fs::weakly_canonical(fs::absolute(out_name));
    fs::current_path(file.parent_path());
    out = place.lexically_proximate(fs::current_path()) / "";
    experiment = read_experiment(file, shown, place);
  });
  RunResults results{experiment, {}, out, world.size()};
  results.studies.reserve(experiment.studies.size());
  for (const Study& study : experiment.studies) results.studies.push_back({&study, cases_of(study)});
  if (dry) return list_cases(results, report);

  detail::on_root(world, [&] { make_folder(out, out_name); });
  report.enter(Report::filter);
  std::int64_t resumed = 0;
  std::vector<std::string> failures;
  {
    Progress progress("running", world.rank() == 0);
    for (std::size_t k = 0; k < results.studies.size(); ++k) {
      StudyResults& study = results.studies[k];
      run_study(*study.study, study.cases, out, request,
                [&](double done) { progress((double(k) + done) / double(results.studies.size())); });
      for (const Case& each : study.cases) {
        ++report.elements;
        resumed += each.resumed ? 1 : 0;
        if (!each.error.empty()) failures.push_back(each.name() + ": " + each.error);
      }
    }
  }

  report.enter(Report::write);
  detail::on_root(world, [&] {
    detail::write_file(out / "results.csv", results_table(results));
    detail::write_file(out / "report.html", report_page(results));
  });
  report.finish();
  report.result("resumed", resumed);
  report.result("failed", std::ssize(failures));
  report.result("failures", failures);
  report.summary =
      fmt::format("{}: {} cases{}, {:.1f} s\n", (fs::path(out_name) / "report.html").string(), report.elements,
                  resumed > 0 ? fmt::format(", {} of them from an earlier run", resumed) : "", report.seconds());
  if (!failures.empty())
    report.failure =
        fmt::format("{} of {} cases failed; the first is {}", failures.size(), report.elements, failures[0]);
}

}  // namespace selvage::cli
