#include <fmt/format.h>
#include <fmt/ranges.h>
#include <cmath>

#include <selvage/version.hpp>

#include "csv.hpp"
#include "results.hpp"

namespace selvage::detail::experiments {
namespace {

CsvRow row_of(const RunResults& run, const StudyResults& study, const std::vector<std::string>& metrics,
              const Case& done) {
  CsvRow row(4);
  row[0] = {{"study", study.study->name},
            {"case", done.name()},
            {"input", done.input->generated ? done.input->name : done.input->file},
            {"status", done.error.empty() ? "ok" : "failed"},
            {"output",
             done.output.empty() ? "" : std::filesystem::path(done.output).lexically_relative(run.folder).string()}};
  // A case that failed has no resolved values, so it shows those that it was given.
  for (const auto& [key, value] : done.swept) row[1][key] = value;
  for (const auto& [label, report] : done.reports.items()) {
    for (const auto& [name, value] : report.at("parameters").items()) row[1][fmt::format("{}.{}", label, name)] = value;
    for (const char* name : {"mean_iterations", "regions"}) {
      if (report.contains(name)) row[2][fmt::format("{}.{}", label, name)] = report[name];
    }
  }
  for (const std::string& metric : metrics) {
    row[2][metric] = done.metrics.value(metric, Json());
    row[2]["input_" + metric] = done.input_metrics.value(metric, Json());
  }
  row[3] = done.figures.columns();
  for (const char* stage : {"read", "setup", "filter", "write"})
    row[3][fmt::format("seconds_{}", stage)] = seconds_of(done, stage);
  const Json last = done.reports.value(study.study->steps.back().label, Json::object());
  row[3].update({{"seconds", seconds_of(done)},
                 {"elements", last.value("elements", Json())},
                 {"samples", last.value("samples", Json())},
                 {"solver", last.value("solver", Json())},
                 {"reused_setup", last.value("reused_setup", Json())},
                 {"ranks", run.ranks},
                 {"ranks_per_case", last.value("ranks", Json())},
                 {"version", std::string(version())},
                 {"warnings", fmt::format("{}", fmt::join(done.warnings, "; "))},
                 {"error", done.error}});
  // Paths start from the results' folder.
  for (Json& group : row) {
    for (Json& cell : group) {
      if (cell.is_string()) cell = replaced(cell, run.folder / "files/", "files/");
    }
  }
  return row;
}

}  // namespace

const std::vector<std::string>& metric_names() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all{
        "mean_angle",           "psnr",      "rms_error", "ssim", "max_error", "sted", "flipped_faces", "volume_change",
        "mean_signed_distance", "rms_angle", "max_angle"};
    for (const char* measure :
         {"distance", "plane_distance", "reverse_distance", "reverse_plane_distance", "row_distance", "row_angle"}) {
      for (const char* size : {"mean", "rms", "max"}) all.push_back(fmt::format("{}_{}", size, measure));
    }
    return all;
  }();
  return names;
}

std::vector<std::string> StudyResults::metrics() const {
  if (!study->metrics.empty()) return study->metrics;
  std::vector<std::string> found = metric_names();
  std::erase_if(found, [&](const std::string& name) {
    return std::none_of(cases.begin(), cases.end(), [&](const Case& done) { return done.metrics.contains(name); });
  });
  return found;
}

std::vector<std::string> StudyResults::swept_keys() const {
  std::vector<std::string> keys;
  for (const Case& done : cases) {
    for (const auto& swept : done.swept) {
      if (std::find(keys.begin(), keys.end(), swept.first) == keys.end()) keys.push_back(swept.first);
    }
  }
  return keys;
}

double seconds_of(const Case& done, const std::string& stage) {
  double total = 0;
  for (const auto& [label, report] : done.reports.items()) {
    for (const auto& [name, seconds] : report.at("seconds").items())
      total += label != "noise" && (stage.empty() || name == stage) ? seconds.get<double>() : 0;
  }
  return total;
}

std::string results_table(const RunResults& results) {
  std::vector<CsvRow> rows;
  for (const StudyResults& study : results.studies) {
    const std::vector<std::string> metrics = study.metrics();
    for (const Case& done : study.cases) rows.push_back(row_of(results, study, metrics, done));
  }
  return csv_text(rows);
}

}  // namespace selvage::detail::experiments
