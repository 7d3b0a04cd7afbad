#include "plot.hpp"

#include <fmt/format.h>
#include <cmath>

#include "page.hpp"

namespace selvage::detail::experiments {
namespace {

/// Okabe and Ito's, which the colour-blind can tell apart.
constexpr std::array<const char*, most_plot_lines> series_colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                                  "#e69f00", "#56b4e9", "#000000", "#999999"};
constexpr double plot_left = 62, plot_right = 404, plot_top = 12, plot_bottom = 222, plot_width = 420;

/// A line's name, wrapped after its commas to fit the plot's width.
std::vector<std::string> legend_rows(std::string_view name) {
  constexpr std::size_t width = 50;
  std::vector<std::string> rows;
  while (name.size() > width) {
    const std::size_t end = name.rfind(", ", std::max(width, name.find(", ")));
    if (end == std::string_view::npos) break;
    rows.emplace_back(name.substr(0, end + 1));
    name.remove_prefix(end + 2);
  }
  rows.emplace_back(name.empty() ? "the defaults" : name);
  return rows;
}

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

}  // namespace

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

  const bool has_legend = data.lines.size() != 1 || !data.lines[0].first.empty();
  std::size_t rows = 0;
  for (const auto& line : data.lines) rows += has_legend ? legend_rows(line.first).size() : 0;
  std::string svg =
      fmt::format(R"(<svg class="plot" viewBox="0 0 {} {}" role="img" aria-label="{} against {}">)", plot_width,
                  plot_bottom + 48 + 17 * double(rows), as_markup(data.up), as_markup(data.across));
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
  double next_row = plot_bottom + 55;
  for (const auto& [name, points] : data.lines) {
    const char* colour = series_colours.at(number++);
    const auto dot = [&](double x, double y) {
      svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3.5" fill="{}"/>)", x, y, colour);
    };
    std::string path;
    for (const auto& [x, values] : points) {
      dot(x_of(x), y_of(mean(values)));
      path += fmt::format("{:.1f},{:.1f} ", x_of(x), y_of(mean(values)));
    }
    if (data.categories.empty()) svg += fmt::format(R"(<polyline points="{}" stroke="{}"/>)", path, colour);
    if (!has_legend) continue;
    dot(plot_left, next_row - 4);
    for (const std::string& row : legend_rows(name)) {
      label(plot_left + 10, next_row, "start", as_markup(row));
      next_row += 17;
    }
  }
  const std::string caption = data.title.empty() ? "" : "<figcaption>" + as_markup(data.title) + "</figcaption>";
  return fmt::format("<figure>{}{}</svg></figure>", caption, svg);
}

}  // namespace selvage::detail::experiments
