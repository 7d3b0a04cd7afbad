#include <fmt/format.h>
#include <fmt/ranges.h>
#include <cmath>

#include <selvage/detail/text.hpp>

#include "results.hpp"

namespace selvage::detail::experiments {
namespace {

/// Okabe and Ito's, which the colour-blind can tell apart.
constexpr std::array series_colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                    "#e69f00", "#56b4e9", "#000000", "#999999"};
constexpr double plot_left = 62, plot_right = 404, plot_top = 12, plot_bottom = 222, plot_width = 420;

/// Logarithmic if its values are positive and span a wide ratio.
class PlotAxis {
 public:
  PlotAxis(const std::vector<double>& values, double wide_ratio) {
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    logarithmic_ = *low > 0 && *high >= wide_ratio * *low;
    const double span = warped(*high) - warped(*low),
                 margin = span > 0 ? 0.06 * span : std::max(std::abs(*low), 1.0) / 2;
    low_ = warped(*low) - margin;
    high_ = warped(*high) + margin;
  }

  /// From 0 to 1.
  double share(double value) const { return (warped(value) - low_) / (high_ - low_); }
  std::string name(const std::string& plain) const { return as_markup(plain) + (logarithmic_ ? " (logarithmic)" : ""); }

  std::vector<double> ticks() const {
    std::vector<double> found;
    if (logarithmic_) {
      const int stride = 1 + static_cast<int>((high_ - low_) / 6);
      for (auto power = static_cast<int>(std::floor(low_)); power <= high_; power += stride) {
        for (const double lead : high_ - low_ < 2.2 ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0})
          found.push_back(lead * std::pow(10, power));
      }
    } else {
      const double rough = (high_ - low_) / 6, decade = std::pow(10, std::floor(std::log10(rough)));
      const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
      for (int k = 0; k < 8; ++k) found.push_back((std::ceil(low_ / step) + k) * step + 0.0);
    }
    std::erase_if(found, [&](double value) { return !(share(value) >= 0 && share(value) <= 1); });
    return found;
  }

 private:
  double warped(double value) const { return logarithmic_ ? std::log10(value) : value; }

  bool logarithmic_;
  double low_, high_;
};

struct PlotData {
  std::string across, up;
  /// Empty if the swept values are numbers. Otherwise a place along x counts these.
  std::vector<std::string> categories = {};
  /// For each line's name and each x, the values whose mean it shows.
  std::map<std::string, std::map<double, std::vector<double>>> lines = {};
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

/// `detail` 2 has a line for each input and each of the other sweeps' points, 1 joins the inputs, and 0 joins all.
PlotData gather_lines(const StudyResults& results, const std::string& key, const std::string& metric, int detail) {
  PlotData data{key, metric, values_of(results, key)};
  if (are_numbers(data.categories)) {
    const char unit = data.categories[0].back();
    data.across += unit == '%' ? " (%)" : unit == 'u' ? " (the file's units)" : "";
    data.categories.clear();
  }
  for (const Case& done : results.cases) {
    const std::optional<std::string> value = swept_value(done, key);
    const double y = metric == "seconds" ? seconds_of(done) : number_in(done.metrics, metric);
    if (!value || !done.error.empty() || !std::isfinite(y)) continue;
    std::vector<std::string> words;
    if (results.study->inputs.size() > 1) words.push_back(detail == 2 ? done.input->name : "mean of the inputs");
    for (const auto& [other, its_value] : done.swept) {
      if (other != key) words.push_back(fmt::format("{} {}", other.substr(other.find('.') + 1), its_value));
    }
    const double x =
        data.categories.empty()
            ? swept_number(*value).value_or(0)
            : double(std::find(data.categories.begin(), data.categories.end(), *value) - data.categories.begin());
    data.lines[detail == 0 ? "mean of all the other cases" : fmt::format("{}", fmt::join(words, ", "))][x].push_back(y);
  }
  // Where each name has a line to itself, that is only what goes with the name.
  const auto is_point = [](const auto& line) { return line.second.size() == 1; };
  if (detail > 0 && data.lines.size() == data.categories.size() &&
      std::all_of(data.lines.begin(), data.lines.end(), is_point)) {
    std::map<double, std::vector<double>> points;
    for (const auto& line : data.lines) points.insert(*line.second.begin());
    if (points.size() == data.lines.size()) data.lines = {{"", points}};
  }
  return data.lines.size() > series_colours.size() ? gather_lines(results, key, metric, detail - 1) : data;
}

std::string draw_plot(const PlotData& data) {
  const auto mean = [](const std::vector<double>& values) {
    return Eigen::ArrayXd::Map(values.data(), std::ssize(values)).mean();
  };
  std::vector<double> xs, ys;
  for (const auto& line : data.lines) {
    for (const auto& [x, values] : line.second) {
      xs.push_back(x);
      ys.push_back(mean(values));
    }
  }
  if (!data.categories.empty()) xs = {-0.4, double(data.categories.size()) - 0.6};
  const PlotAxis across(xs, 10), up(ys, 50);
  const auto x_of = [&](double x) { return std::lerp(plot_left, plot_right, across.share(x)); };
  const auto y_of = [&](double y) { return std::lerp(plot_bottom, plot_top, up.share(y)); };

  const std::size_t named = data.lines.contains("") && data.lines.size() == 1 ? 0 : data.lines.size();
  std::string svg =
      fmt::format(R"(<svg class="plot" viewBox="0 0 {} {}" role="img" aria-label="{} against {}">)", plot_width,
                  plot_bottom + 48 + 17 * double(named), as_markup(data.up), as_markup(data.across));
  const auto label = [&](double x, double y, std::string_view anchor, const std::string& markup) {
    svg += fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor, markup);
  };
  for (const double y : up.ticks()) {
    svg += fmt::format(R"(<path class="grid" d="M{} {:.1f}H{}"/>)", plot_left, y_of(y), plot_right);
    label(plot_left - 5, y_of(y) + 4, "end", fmt::format("{:.5g}", y));
  }
  const auto tick = [&](double x, const std::string& markup) {
    svg += fmt::format(R"(<path class="grid" d="M{:.1f} {}V{}"/>)", x_of(x), plot_top, plot_bottom);
    label(x_of(x), plot_bottom + 16, "middle", markup);
  };
  for (std::size_t k = 0; k < data.categories.size(); ++k) tick(double(k), as_markup(data.categories[k]));
  for (const double x : data.categories.empty() ? across.ticks() : std::vector<double>())
    tick(x, fmt::format("{:.5g}", x));
  svg += fmt::format(R"(<path class="axis" d="M{} {}V{}H{}"/>)", plot_left, plot_top, plot_bottom, plot_right);
  label((plot_left + plot_right) / 2, plot_bottom + 35, "middle", across.name(data.across));
  svg += fmt::format(R"svg(<text transform="translate(12 {}) rotate(-90)" text-anchor="middle">{}</text>)svg",
                     (plot_top + plot_bottom) / 2, up.name(data.up));

  std::size_t number = 0;
  for (const auto& [name, points] : data.lines) {
    const char* colour = series_colours.at(number);
    const auto dot = [&](double x, double y) {
      svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3.5" fill="{}"/>)", x, y, colour);
    };
    std::string path;
    for (const auto& [x, values] : points) {
      dot(x_of(x), y_of(mean(values)));
      path += fmt::format("{:.1f},{:.1f} ", x_of(x), y_of(mean(values)));
    }
    if (data.categories.empty()) svg += fmt::format(R"(<polyline points="{}" stroke="{}"/>)", path, colour);
    const double y = plot_bottom + 55 + 17 * double(number++);
    if (named == 0) continue;
    dot(plot_left, y - 4);
    label(plot_left + 10, y, "start", as_markup(name.empty() ? "the defaults" : name));
  }
  return svg + "</svg>";
}

}  // namespace

std::vector<std::string> sweep_plots(const StudyResults& results) {
  std::vector<std::string> keys = results.swept_keys(), metrics = results.metrics(), plots;
  std::erase_if(keys, [&](const std::string& key) {
    const auto lacks = [&](const Case& done) { return !swept_value(done, key); };
    return values_of(results, key).size() < 2 || std::any_of(results.cases.begin(), results.cases.end(), lacks);
  });
  // Names make lines, where there are numbers to plot them against.
  const auto is_named = [&](const std::string& key) { return !are_numbers(values_of(results, key)); };
  if (!std::all_of(keys.begin(), keys.end(), is_named)) std::erase_if(keys, is_named);
  if (results.study->metrics.empty()) metrics.resize(std::min<std::size_t>(metrics.size(), 2));
  if (metrics.empty() && !find_operation(results.study->steps.back().command).inspects()) metrics = {"seconds"};
  for (const std::string& key : keys) {
    for (const std::string& metric : metrics) {
      if (const PlotData data = gather_lines(results, key, metric, 2); !data.lines.empty())
        plots.push_back(draw_plot(data));
    }
  }
  return plots;
}

}  // namespace selvage::detail::experiments
