#include <fmt/format.h>
#include <fmt/ranges.h>
#include <cmath>

#include <selvage/detail/text.hpp>

#include "page.hpp"
#include "plot.hpp"
#include "results.hpp"

namespace selvage::detail::experiments {
namespace {

constexpr std::size_t most_plots = 60;
constexpr std::string_view seed_key = "noise.seed";

/// The cases that differ only in the key that is plotted, and in their seed.
struct SweepLine {
  /// Their input, if there are several, and each of their other swept values.
  std::vector<std::string> words;
  PlotLine points = {};
};

std::optional<double> swept_number(std::string word) {
  if (word.ends_with('%') || word.ends_with('u')) word.pop_back();
  return parse_number(word);
}

std::optional<std::string> swept_value(const Case& done, const std::string& key) {
  const auto found =
      std::find_if(done.swept.begin(), done.swept.end(), [&](const auto& pair) { return pair.first == key; });
  return found == done.swept.end() ? std::nullopt : std::optional(found->second);
}

std::vector<std::string> values_of(const StudyResults& results, const std::string& key) {
  std::vector<std::string> values;
  for (const Case& done : results.cases) {
    const std::optional<std::string> value = swept_value(done, key);
    if (value && std::find(values.begin(), values.end(), *value) == values.end()) values.push_back(*value);
  }
  return values;
}

/// Numbers, and all in one unit.
bool are_numbers(const std::vector<std::string>& values) {
  const auto unit = [](const std::string& word) { return word.ends_with('%') ? 1 : word.ends_with('u') ? 2 : 0; };
  return std::all_of(values.begin(), values.end(),
                     [&](const std::string& word) { return swept_number(word) && unit(word) == unit(values[0]); });
}

double metric_of(const Case& done, const std::string& metric) {
  return metric == "seconds"  ? seconds_of(done)
         : metric == "change" ? done.figures.rms
                              : number_in(done.metrics, metric);
}

/// In the order of the cases. `categories` is as in PlotData.
std::vector<SweepLine> gather_lines(const StudyResults& results, const std::string& key, const std::string& metric,
                                    const std::vector<std::string>& categories) {
  std::vector<SweepLine> lines;
  std::map<std::vector<std::string>, std::size_t> places;
  const bool has_one_step = results.study->steps.size() == 1;
  for (const Case& done : results.cases) {
    const std::optional<std::string> value = swept_value(done, key);
    const double y = metric_of(done, metric);
    if (!value || !done.error.empty() || !std::isfinite(y)) continue;
    std::vector<std::string> words;
    if (results.study->inputs.size() > 1) words.push_back(done.input->name);
    for (const auto& [other, its_value] : done.swept) {
      if (other != key && other != seed_key)
        words.push_back(fmt::format("{} {}", has_one_step ? other.substr(other.find('.') + 1) : other, its_value));
    }
    const double x = categories.empty() ? swept_number(*value).value_or(0)
                                        : double(std::ranges::find(categories, *value) - categories.begin());
    const auto [place, is_new] = places.emplace(words, lines.size());
    if (is_new) lines.push_back({words});
    lines[place->second].points[x].push_back(y);
  }
  // Where each name has a line to itself, that is only what goes with the name.
  PlotLine points;
  for (const SweepLine& line : lines) points.insert(line.points.begin(), line.points.end());
  const bool are_points = std::ranges::all_of(lines, [](const SweepLine& line) { return line.points.size() == 1; });
  if (!categories.empty() && are_points && lines.size() == categories.size() && points.size() == lines.size())
    return {{{}, points}};
  return lines;
}

/// One plot of the lines, or several if they are too many. The lines agree in their first `shared` words.
void add_plots(const PlotData& axes, std::span<const SweepLine> lines, std::size_t shared,
               std::vector<PlotData>& plots) {
  const bool can_part =
      std::ranges::all_of(lines, [&](const SweepLine& line) { return line.words.size() > shared + 1; });
  while (!lines.empty()) {
    std::size_t count = std::min(lines.size(), most_plot_lines);
    if (can_part && lines.size() > most_plot_lines) {
      const auto differs = [&](const SweepLine& line) { return line.words[shared] != lines[0].words[shared]; };
      for (; !lines.empty(); lines = lines.subspan(count)) {
        count = std::ranges::find_if(lines, differs) - lines.begin();
        add_plots(axes, lines.first(count), shared + 1, plots);
      }
      return;
    }
    PlotData& plot = plots.emplace_back(axes);
    plot.title = fmt::to_string(fmt::join(std::span(lines[0].words).first(shared), ", "));
    for (const SweepLine& line : lines.first(count))
      plot.lines.emplace_back(fmt::to_string(fmt::join(std::span(line.words).subspan(shared), ", ")), line.points);
    lines = lines.subspan(count);
  }
}

}  // namespace

std::string sweep_plots(const StudyResults& results) {
  std::vector<std::string> keys = results.swept_keys(), metrics = results.metrics();
  const auto is_named = [&](const std::string& key) { return !are_numbers(values_of(results, key)); };
  const auto is_in_all = [&](const std::string& key) {
    return std::ranges::all_of(results.cases, [&](const Case& done) { return swept_value(done, key).has_value(); });
  };
  std::erase_if(keys, [&](const std::string& key) {
    return key == seed_key || values_of(results, key).size() < 2 || (is_named(key) && !is_in_all(key));
  });
  // Names make lines, where there are numbers to plot them all against.
  if (std::ranges::any_of(keys, [&](const std::string& key) { return !is_named(key) && is_in_all(key); }))
    std::erase_if(keys, is_named);
  if (results.study->metrics.empty()) metrics.resize(std::min<std::size_t>(metrics.size(), 2));
  if (metrics.empty() && !find_operation(results.study->steps.back().command).inspects())
    metrics = {"change", "seconds"};
  const bool has_seeds = values_of(results, std::string(seed_key)).size() > 1;
  std::vector<PlotData> plots;
  for (const std::string& key : keys) {
    PlotData axes{key, "", values_of(results, key)};
    if (!is_named(key)) {
      const char unit = axes.categories[0].back();
      axes.across += unit == '%' ? " (%)" : unit == 'u' ? " (the file's units)" : "";
      axes.categories.clear();
    }
    for (const std::string& metric : metrics) {
      axes.up = metric + (has_seeds ? ", mean over seeds" : "");
      add_plots(axes, gather_lines(results, key, metric, axes.categories), 0, plots);
    }
  }
  std::string html = R"(<div class="plots">)";
  for (std::size_t k = 0; k < std::min(plots.size(), most_plots); ++k) html += draw_plot(plots[k]);
  html += "</div>";
  if (plots.size() > most_plots)
    html += fmt::format("<p>Only the first {} of {} plots are shown.</p>", most_plots, plots.size());
  return html;
}

}  // namespace selvage::detail::experiments
