#include <fmt/format.h>
#include <fmt/ranges.h>
#include <cmath>

#include "page.hpp"
#include "results.hpp"

namespace selvage::detail::experiments {
namespace {

/// Beyond this a page is slow to open and too large to send.
constexpr std::size_t most_page_bytes = 60'000'000;

std::string case_figure(const Case& done, const std::vector<std::string>& metrics) {
  std::string note;
  if (!metrics.empty() && !std::isnan(number_in(done.metrics, metrics[0]))) {
    const std::string before = shown_number(number_in(done.input_metrics, metrics[0]));
    note = fmt::format("{} {}{}", metrics[0], before.empty() ? "" : before + " → ",
                       shown_number(number_in(done.metrics, metrics[0])));
  }
  return picture_figure(done.name(), note, done.pictures,
                        done.reference.empty() ? "the size of the change" : "the size of the error");
}

std::string case_table(const StudyResults& results, const std::vector<std::string>& metrics) {
  const std::vector<std::string> keys = results.swept_keys();
  PageTable table;
  for (const auto& names : {{"input"}, keys, metrics, PageTable::figure_headings, {"seconds", "status", "warnings"}})
    table.headings(names);
  for (const Case& done : results.cases) {
    table.row(!done.error.empty());
    table.text(done.input->generated ? done.input->name : done.input->file);
    const std::map<std::string, std::string> swept(done.swept.begin(), done.swept.end());
    for (const std::string& key : keys) table.text(swept.contains(key) ? swept.at(key) : "");
    for (const std::string& metric : metrics) table.number(number_in(done.metrics, metric));
    table.figures(done.figures);
    table.number(done.error.empty() ? seconds_of(done) : NAN);
    done.error.empty() ? table.text("ok") : table.sentence("failed: " + done.error);
    table.sentence(fmt::to_string(fmt::join(done.warnings, "; ")));
  }
  return table.markup();
}

void add_study(std::string& html, const StudyResults& results, std::size_t number) {
  const Study& study = *results.study;
  const std::vector<std::string> metrics = results.metrics();
  html += fmt::format(R"(<section id="study{}">)", number);
  if (!study.name.empty()) html += fmt::format("<h2>{}</h2>", as_markup(study.name));
  if (!study.about.empty()) html += fmt::format("<p>{}</p>", as_markup(study.about));
  html += sweep_plots(results) + case_table(results, metrics);

  // A long sweep is told by its plots, so its pictures start folded away.
  const auto drawn = std::count_if(results.cases.begin(), results.cases.end(),
                                   [](const Case& done) { return !done.pictures.empty(); });
  if (drawn > 0)
    html += fmt::format(R"(<details{}><summary>Pictures of {}</summary><div class="figures">)",
                        drawn <= 6 ? " open" : "", counted(drawn, "case"));
  std::size_t left_out = 0;
  for (const Case& done : results.cases) {
    if (!done.pictures.empty())
      html.size() < most_page_bytes ? void(html += case_figure(done, metrics)) : void(++left_out);
  }
  if (left_out > 0)
    html += fmt::format("<p>The pictures of {} more cases are in the folder, and not on this page.</p>", left_out);
  html += drawn > 0 ? "</div></details></section>\n" : "</section>\n";
}

}  // namespace

std::string report_page(const RunResults& results) {
  std::size_t cases = 0, failed = 0;
  std::string contents;
  for (std::size_t k = 0; k < results.studies.size(); ++k) {
    const StudyResults& study = results.studies[k];
    cases += study.cases.size();
    failed +=
        std::count_if(study.cases.begin(), study.cases.end(), [](const Case& done) { return !done.error.empty(); });
    contents += fmt::format(R"(<li><a href="#study{}">{}</a></li>)", k, as_markup(study.study->name));
  }
  std::string html = results.studies.size() > 1 ? "<nav><ol>" + contents + "</ol></nav>\n" : "";
  for (std::size_t k = 0; k < results.studies.size(); ++k) add_study(html, results.studies[k], k);
  return whole_page({results.experiment.title, results.experiment.about, counted(cases, "case"), failed, results.ranks},
                    html);
}

}  // namespace selvage::detail::experiments
