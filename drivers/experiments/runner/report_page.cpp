#include <fmt/format.h>
#include <fmt/ranges.h>
#include <cmath>

#include <selvage/detail/file.hpp>
#include <selvage/version.hpp>

#include "page_assets.hpp"
#include "results.hpp"

namespace selvage::detail::experiments {
namespace {

/// Beyond this a page is slow to open and too large to send.
constexpr std::size_t most_page_bytes = 60'000'000;

std::string embedded_png(const std::string& file, const std::string& description, std::string_view attributes = "") {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::string bytes = read_file(file);
  std::string text = fmt::format(R"(<img {}alt="{}" src="data:image/png;base64,)", attributes, as_markup(description));
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    std::uint32_t group = 0;
    for (std::size_t k = at; k < at + 3; ++k) group = group << 8 | (k < bytes.size() ? std::uint8_t(bytes[k]) : 0);
    for (std::size_t k = 0; k < 4; ++k) text += at + k <= bytes.size() ? digits[group >> (18 - 6 * k) & 63] : '=';
  }
  return text + "\">";
}

std::string shown_number(double value) { return std::isnan(value) ? "" : fmt::format("{:.4g}", value); }

std::string case_figure(const Case& done, const std::vector<std::string>& metrics) {
  const auto& pictures = done.pictures;
  std::string html = fmt::format("<figure><figcaption>{}", as_markup(done.name()));
  if (!metrics.empty() && !std::isnan(number_in(done.metrics, metrics[0]))) {
    const std::string before = shown_number(number_in(done.input_metrics, metrics[0]));
    html += fmt::format(" <span>{} {}{}</span>", metrics[0], before.empty() ? "" : before + " → ",
                        shown_number(number_in(done.metrics, metrics[0])));
  }
  html += R"(</figcaption><div class="views">)";
  if (pictures.contains("result")) html += embedded_png(pictures.at("result"), done.name());
  if (pictures.contains("before") && pictures.contains("after")) {
    html +=
        R"(<div class="slider"><div class="stack">)" + embedded_png(pictures.at("after"), "after") +
        embedded_png(pictures.at("before"), "before", R"(class="before" )") +
        R"(</div><label>before<input type="range" min="0" max="100" value="50" aria-label="Where before meets after">after</label></div>)";
  }
  if (pictures.contains("error")) {
    html += fmt::format("<div>{}<p>{}</p></div>", embedded_png(pictures.at("error"), "error map"),
                        done.reference.empty() ? "the size of the change" : "the size of the error");
  }
  return html + "</div></figure>\n";
}

std::string case_table(const StudyResults& results, const std::vector<std::string>& metrics) {
  const std::vector<std::string> keys = results.swept_keys();
  std::string html = R"(<div class="scrolls"><table><thead><tr>)";
  const auto heading = [&](const std::string& name) {
    html += fmt::format(R"(<th scope="col"><button>{}</button></th>)", as_markup(name));
  };
  const auto text = [&](const std::string& cell) { html += fmt::format("<td>{}</td>", as_markup(cell)); };
  const auto number = [&](double value) {
    html += std::isnan(value)
                ? "<td></td>"
                : fmt::format(R"(<td class="number" data-value="{}">{}</td>)", value, shown_number(value));
  };
  heading("input");
  std::for_each(keys.begin(), keys.end(), heading);
  std::for_each(metrics.begin(), metrics.end(), heading);
  heading("seconds");
  heading("status");
  html += "</tr></thead><tbody>\n";
  for (const Case& done : results.cases) {
    html += done.error.empty() ? "<tr>" : R"(<tr class="failed">)";
    text(done.input->generated ? done.input->name : done.input->file);
    const std::map<std::string, std::string> swept(done.swept.begin(), done.swept.end());
    for (const std::string& key : keys) text(swept.contains(key) ? swept.at(key) : "");
    for (const std::string& metric : metrics) number(number_in(done.metrics, metric));
    number(done.error.empty() ? seconds_of(done) : NAN);
    text(!done.error.empty()     ? "failed: " + done.error
         : done.warnings.empty() ? "ok"
                                 : fmt::format("ok, but {}", fmt::join(done.warnings, "; ")));
    html += "</tr>\n";
  }
  return html + "</tbody></table></div>\n";
}

void add_study(std::string& html, const StudyResults& results, std::size_t number) {
  const Study& study = *results.study;
  const std::vector<std::string> metrics = results.metrics();
  html += fmt::format(R"(<section id="study{}">)", number);
  if (!study.name.empty()) html += fmt::format("<h2>{}</h2>", as_markup(study.name));
  if (!study.about.empty()) html += fmt::format("<p>{}</p>", as_markup(study.about));
  html +=
      fmt::format(R"(<div class="plots">{}</div>)", fmt::join(sweep_plots(results), "")) + case_table(results, metrics);

  // A long sweep is told by its plots, so its pictures start folded away.
  const auto drawn = std::count_if(results.cases.begin(), results.cases.end(),
                                   [](const Case& done) { return !done.pictures.empty(); });
  if (drawn > 0)
    html += fmt::format(R"(<details{}><summary>Pictures of {} case{}</summary><div class="figures">)",
                        drawn <= 6 ? " open" : "", drawn, drawn == 1 ? "" : "s");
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

std::string as_markup(std::string_view text) {
  std::string markup;
  for (const char c : text)
    std::string_view("&<>\"'").find(c) == std::string_view::npos ? void(markup += c)
                                                                 : void(markup += fmt::format("&#{};", int(c)));
  return markup;
}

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
  std::string html = fmt::format(
      R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{0}</title><style>{1}</style></head>
<body><h1>{0}</h1><p>{2}</p><p class="facts">{3} case{4}{5} · Selvage {6} · {7} rank{8}</p>{9}
)",
      as_markup(results.experiment.title), page_style, as_markup(results.experiment.about), cases,
      cases == 1 ? "" : "s", failed > 0 ? fmt::format(R"( · <strong class="failed">{} failed</strong>)", failed) : "",
      version(), results.ranks, results.ranks == 1 ? "" : "s",
      results.studies.size() > 1 ? "<nav><ol>" + contents + "</ol></nav>" : "");
  for (std::size_t k = 0; k < results.studies.size(); ++k) add_study(html, results.studies[k], k);
  return html + fmt::format("<script>{}</script></body></html>\n", page_script);
}

}  // namespace selvage::detail::experiments
