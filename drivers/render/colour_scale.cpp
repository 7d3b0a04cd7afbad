#include <selvage/detail/colour_scale.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "canvas.hpp"
#include "lettering.hpp"

namespace selvage::detail {
namespace {

/// A spiral through Oklab (Ottosson 2020), where equal steps look about equal.
Tint spiral_colour(double t) {
  const double hue = (305 - 205 * t) * std::numbers::pi / 180, chroma = 0.1 + 0.2 * (t - 0.4) * (t - 0.4);
  const Eigen::Vector3d lab(0.36 + 0.55 * t, chroma * std::cos(hue), chroma * std::sin(hue));
  const Eigen::Matrix3d to_cones{{1, 0.39634, 0.21580}, {1, -0.10556, -0.06385}, {1, -0.08948, -1.29149}};
  const Eigen::Matrix3d to_rgb{
      {4.07674, -3.30771, 0.23097}, {-1.26844, 2.60976, -0.34132}, {-0.0042, -0.70342, 1.70761}};
  const Tint light = (to_rgb * (to_cones * lab).array().cube().matrix()).array().max(0).min(1);
  return 255 * (light < 0.0031308).select(12.92 * light, 1.055 * light.pow(1 / 2.4) - 0.055);
}

/// With a true minus sign, and an exponent as people write it.
std::string tick_label(double value, int digits) {
  std::string label = fmt::format("{:.{}g}", std::abs(value), std::max(digits, 5));
  if (const auto e = label.find('e'); e != std::string::npos) {
    label = fmt::format("{}e{}", label.substr(0, e), std::stoi(label.substr(e + 1)));
  }
  return fmt::format("{}{}", value < 0 ? "−" : "", label);
}

}  // namespace

Tint map_colour(double position) {
  constexpr int steps = 1024;
  static const auto table = [] {
    std::array<Tint, steps + 1> colours;
    for (int k = 0; k <= steps; ++k) colours[k] = spiral_colour(static_cast<double>(k) / steps);
    return colours;
  }();
  return table[static_cast<int>(std::clamp(position, 0.0, 1.0) * steps)];
}

ColourScale::ColourScale(const Eigen::ArrayXd& values) {
  double least = std::numeric_limits<double>::infinity(), greatest = -least;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    least = std::min(least, value);
    greatest = std::max(greatest, value);
    empty_ = false;
  }
  if (empty_) return;
  middle_ = least / 2 + greatest / 2;
  half_span_ = greatest / 2 - least / 2;
  if (half_span_ < std::max(1e-13 * std::abs(middle_), std::numeric_limits<double>::min())) half_span_ = 0;
}

double ColourScale::position(double value) const {
  if (std::isnan(value)) return value;
  if (std::isinf(value)) return value > 0 ? 1 : 0;
  return half_span_ == 0 ? 0.5 : std::clamp(0.5 + (value - middle_) / half_span_ / 2, 0.0, 1.0);
}

std::vector<ColourScale::Tick> ColourScale::ticks(int intervals) const {
  if (empty_) return {};
  if (half_span_ == 0) return {{0.5, tick_label(middle_, 7)}};
  const double widest = half_span_ / intervals * 2, exponent = std::floor(std::log10(widest) + 1e-9);
  const double decade = std::pow(10, exponent), leading = widest / decade + 1e-9;
  const double step = decade * (leading >= 5 ? 5 : leading >= 2 ? 2 : 1);
  const double centre = middle_ / step, reach = half_span_ / step + 1e-6;

  std::vector<Tick> found;
  for (auto k = static_cast<std::int64_t>(std::ceil(centre - reach)); static_cast<double>(k) <= centre + reach; ++k) {
    const double value = static_cast<double>(k) * step;
    // A multiple of 1, 2 or 5 has no more significant digits than five times the multiplier.
    found.push_back({position(value), tick_label(value, static_cast<int>(std::to_string(5 * std::abs(k)).size()))});
  }
  return found;
}

void ColourScale::draw(Picture& picture, std::string_view name, double band, Tint (*colour)(double)) const {
  const double size = std::min(0.27 * band, 0.028 * picture.width), gap = 0.8 * size;
  const double name_width = std::min(text_width(name, size), 0.3 * picture.width);
  const int length = picture.width / 2, left = static_cast<int>((picture.width - length + name_width + gap) / 2);
  const double top = picture.height - 0.78 * band, bottom = top + 0.85 * size;

  draw_text(picture, name,
            {.x = left - gap, .baseline = bottom - 0.1 * size, .size = size, .room = name_width, .anchor = 1});
  for (int x = 0; x <= length; ++x) {
    const double t = half_span_ == 0 ? 0.5 : static_cast<double>(x) / length;
    fill_box(picture, {left + x, top}, {left + x + 1, bottom}, empty_ ? missing_tint() : colour(t));
  }

  // As many ticks as their labels have room for. Two intervals always give two ticks.
  std::vector<Tick> marks;
  double room = length;
  for (int intervals = 5; intervals >= 2; --intervals) {
    marks = ticks(intervals);
    if (marks.size() > 1) room = length * (marks[1].position - marks[0].position) - gap;
    const auto fits = [&](const Tick& tick) { return text_width(tick.label, size) <= room; };
    if (std::all_of(marks.begin(), marks.end(), fits)) break;
  }
  for (const Tick& tick : marks) {
    const int x = left + static_cast<int>(std::lround(tick.position * length));
    fill_box(picture, {x, bottom}, {x + 1, bottom + 0.3 * size}, Tint::Constant(70));
    draw_text(picture, tick.label, {.x = x + 0.5, .baseline = bottom + 1.3 * size, .size = size, .room = room});
  }
}

}  // namespace selvage::detail
