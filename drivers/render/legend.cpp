#include "legend.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <map>
#include <numbers>

#include "canvas.hpp"
#include "lettering.hpp"

namespace selvage::detail {
namespace {

constexpr int chosen_tints = 13;

/// After the chosen ones, hues follow each other at the golden angle, in three lightnesses.
Tint class_tint(Index number) {
  constexpr std::array<std::array<double, 3>, chosen_tints> chosen{{{66, 72, 90},
                                                                    {240, 150, 30},
                                                                    {50, 130, 220},
                                                                    {60, 170, 80},
                                                                    {215, 55, 60},
                                                                    {150, 95, 205},
                                                                    {240, 220, 70},
                                                                    {80, 210, 215},
                                                                    {245, 145, 195},
                                                                    {140, 90, 50},
                                                                    {175, 225, 125},
                                                                    {20, 105, 100},
                                                                    {150, 25, 105}}};
  if (number < chosen_tints) return Tint(chosen[number].data());
  const double hue = double(number) * std::numbers::pi * (3 - std::sqrt(5.0));
  return 105 + 35 * double(number % 3) + 75 * (hue - Tint(0, 1, 2) * 2 * std::numbers::pi / 3).cos();
}

struct SurveyClass {
  std::string_view name;
  std::array<double, 3> tint;
};

/// The standard classes of the ASPRS.
const SurveyClass* survey_class(double value) {
  static const std::map<double, SurveyClass> all{{0, {"never classified", {66, 72, 90}}},
                                                 {1, {"unclassified", {120, 135, 190}}},
                                                 {2, {"ground", {190, 140, 80}}},
                                                 {3, {"low vegetation", {190, 225, 110}}},
                                                 {4, {"medium vegetation", {90, 185, 80}}},
                                                 {5, {"high vegetation", {25, 120, 60}}},
                                                 {6, {"building", {215, 55, 60}}},
                                                 {7, {"low noise", {235, 60, 220}}},
                                                 {9, {"water", {50, 130, 220}}},
                                                 {10, {"rail", {110, 60, 30}}},
                                                 {11, {"road", {100, 100, 100}}},
                                                 {13, {"wire guard", {245, 180, 200}}},
                                                 {14, {"wire", {240, 220, 70}}},
                                                 {15, {"tower", {245, 130, 20}}},
                                                 {16, {"insulator", {20, 105, 130}}},
                                                 {17, {"bridge", {80, 210, 215}}},
                                                 {18, {"high noise", {130, 50, 190}}}};
  const auto found = all.find(value);
  return found != all.end() ? &found->second : nullptr;
}

Tint grey_colour(double position) { return Tint::Constant(255 * position); }

}  // namespace

Legend::Legend(const Eigen::ArrayXd& values, Colouring colouring, bool of_survey)
    : colouring_(colouring), scale_(values) {
  if (!has_classes()) return;
  std::map<double, Index> counts;
  for (const double value : values) {
    if (std::isfinite(value)) ++counts[value + 0.0];
  }
  // Small numbers have colours of their own, so that pictures agree even if one lacks a class.
  const bool by_value = !counts.empty() && counts.begin()->first >= 0 && counts.rbegin()->first < chosen_tints;
  for (const auto& [value, count] : counts) {
    const Index number = of_survey  ? chosen_tints + std::ssize(classes_)
                         : by_value ? Index(value)
                                    : std::ssize(classes_);
    Class& added = classes_.emplace_back(Class{value, count, class_tint(number), fmt::format("{:.0f}", value)});
    if (const SurveyClass* known = of_survey ? survey_class(value) : nullptr) {
      added.tint = Tint(known->tint.data());
      (added.label += ' ') += known->name;
    }
  }
}

Tint Legend::tint(double value) const {
  if (std::isnan(value)) return missing_tint();
  if (!has_classes()) return (is_grey() ? grey_colour : map_colour)(scale_.position(value));
  const auto found = std::ranges::lower_bound(classes_, value, {}, &Class::value);
  return found != classes_.end() && found->value == value ? found->tint : missing_tint();
}

void Legend::draw(Picture& picture, std::string_view name) const {
  if (has_classes()) return draw_classes(picture, name);
  scale_.draw(picture, name, text_band * picture.height, is_grey() ? grey_colour : map_colour);
}

void Legend::draw_classes(Picture& picture, std::string_view name) const {
  const double band = text_band * picture.height, size = std::min(0.26 * band, 0.024 * picture.width);
  const double room = 0.76 * picture.width, gap = 1.1 * size, swatch = 1.25 * size;
  struct Entry {
    std::string text;
    const Tint* tint;
    double width;
  };
  const auto entry = [&](std::string text, const Tint* tint = nullptr) {
    const double width = std::min(text_width(text, size), room / 3) + (tint != nullptr ? swatch : 0) + gap;
    return Entry{std::move(text), tint, width};
  };

  // The largest classes, as many as two lines hold.
  std::vector<const Class*> largest;
  largest.reserve(classes_.size());
  for (const Class& each : classes_) largest.push_back(&each);
  std::ranges::stable_sort(largest, std::greater(), &Class::count);
  std::vector<std::vector<Entry>> lines;
  std::vector<double> widths;
  for (auto count = std::min<Index>(std::ssize(largest), 24); count >= 0 && (lines.empty() || lines.size() > 2);
       --count) {
    std::vector<const Class*> listed(largest.begin(), largest.begin() + count);
    std::ranges::sort(listed, {}, &Class::value);
    std::vector<Entry> entries{entry(std::string(name))};
    for (const Class* each : listed) entries.push_back(entry(each->label, &each->tint));
    if (count < std::ssize(largest)) entries.push_back(entry(fmt::format("and {} more", std::ssize(largest) - count)));
    lines.assign(1, {});
    widths.assign(1, 0);
    for (const Entry& each : entries) {
      if (widths.back() + each.width > room + gap) {
        lines.emplace_back();
        widths.push_back(0);
      }
      lines.back().push_back(each);
      widths.back() += each.width;
    }
  }

  double baseline = picture.height - band / 2 + (lines.size() == 1 ? 0.35 : -0.35) * size;
  for (std::size_t k = 0; k < lines.size(); ++k, baseline += 1.45 * size) {
    double x = (picture.width - widths[k] + gap) / 2;
    for (const Entry& each : lines[k]) {
      if (each.tint != nullptr)
        fill_box(picture, {x, baseline - 0.85 * size}, {x + 0.95 * size, baseline + 0.1 * size}, *each.tint);
      const double left = x + (each.tint != nullptr ? swatch : 0);
      draw_text(picture, each.text, {.x = left, .baseline = baseline, .size = size, .room = room / 3, .anchor = 0});
      x += each.width;
    }
  }
}

}  // namespace selvage::detail
