#include <selvage/detail/colour_scale.hpp>
#include <selvage/detail/histogram_picture.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <numbers>

#include "canvas.hpp"
#include "lettering.hpp"

namespace selvage::detail {
namespace {

constexpr int panel_width = 400, panel_height = 340;

/// The rectangle of the picture in which one histogram is drawn.
struct HistogramPanel {
  void tint(int x, int y, const Tint& colour, double cover = 1) const {
    std::uint8_t* pixel = &picture.rgb[3 * (Index{top + y} * picture.width + left + x)];
    for (int c = 0; c < 3; ++c)
      pixel[c] = std::uint8_t(std::lround(pixel[c] + std::clamp(cover, 0.0, 1.0) * (colour[c] - pixel[c])));
  }
  void write(std::string_view text, double x, double y, double size, double anchor = 0.5) const {
    draw_text(picture, text, {left + x, top + y, size, anchor < 1 ? 0.9 * panel_width : x - 2, anchor});
  }

  Picture& picture;
  int left, top;
};

void draw_curve(const HistogramPanel& panel, const Eigen::ArrayXd& places, const Eigen::ArrayXd& densities) {
  constexpr int left = 64, right = panel_width - 20, top = 52, bottom = panel_height - 52;
  const ColourScale across(places), up(Eigen::Array2d(0, 1.05 * densities.maxCoeff()));
  for (const ColourScale::Tick& tick : up.ticks(3)) {
    const auto y = int(std::lround(bottom - tick.position * (bottom - top)));
    for (int x = left; x <= right; ++x) panel.tint(x, y, Tint::Constant(tick.position < 1e-9 ? 70 : 225));
    panel.write(tick.label, left - 6, y + 4, 12, 1);
  }
  for (const ColourScale::Tick& tick : across.ticks(3)) {
    const auto x = int(std::lround(left + tick.position * (right - left)));
    for (int y = bottom; y < bottom + 5; ++y) panel.tint(x, y, Tint::Constant(70));
    panel.write(tick.label, x, bottom + 19, 12);
  }
  panel.write("value", (left + right) / 2.0, bottom + 38, 13);
  panel.write("density", left - 6, top - 8, 13, 1);

  const auto height_at = [&](double x) {
    const double place = places[0] + (x - left) / (right - left) * (places[places.size() - 1] - places[0]);
    if (places.size() == 1) return double(top);
    const Index k = std::upper_bound(places.begin() + 1, places.end() - 1, place) - places.begin();
    const double along = std::clamp((place - places[k - 1]) / (places[k] - places[k - 1]), 0.0, 1.0);
    return bottom - up.position(std::lerp(densities[k - 1], densities[k], along)) * (bottom - top);
  };
  for (int x = left; x <= right; ++x) {
    const double y0 = height_at(x), slant = std::hypot(1, height_at(x + 0.5) - height_at(x - 0.5));
    for (int y = top - 2; y <= bottom; ++y) {
      panel.tint(x, y, map_colour(0.35), y > y0 ? 0.25 : 0);
      panel.tint(x, y, map_colour(0.25), 1.4 - std::abs(y - y0) / slant);
    }
  }
}

void draw_sphere(const HistogramPanel& panel, const Histograms& histograms, const Eigen::ArrayXd& densities) {
  const auto samples = histograms.samples.matrix();
  Eigen::Vector3d ahead = samples.transpose() * (densities * histograms.measures).matrix();
  ahead = ahead.isZero(1e-6) ? Eigen::Vector3d::UnitZ() : ahead.normalized();
  const Eigen::Vector3d pole = std::abs(ahead.y()) < 0.95 ? Eigen::Vector3d::UnitY() : Eigen::Vector3d(0, 0, -1);
  const Eigen::Vector3d east = pole.cross(ahead).normalized(), north = ahead.cross(east);
  const double sharpness = 2.5 * double(samples.rows()) / (4 * std::numbers::pi);
  const auto density_at = [&](const Eigen::Vector3d& direction) {
    const Eigen::ArrayXd weights = (sharpness * ((samples * direction).array() - 1)).max(-60).exp();
    return (weights * densities).sum() / weights.sum();
  };
  Index highest = 0;
  densities.maxCoeff(&highest);
  const double peak = density_at(samples.row(highest));

  constexpr double radius = 125, middle_x = panel_width / 2.0, middle_y = 44 + radius;
  for (int y = 0; y < panel_height; ++y) {
    for (int x = 0; x < panel_width; ++x) {
      const double u = (x - middle_x) / radius, v = (middle_y - y) / radius,
                   cover = (1 - std::hypot(u, v)) * radius + 0.5;
      if (cover <= 0) continue;
      const double depth = std::sqrt(std::max(1 - u * u - v * v, 0.0));
      const double share = std::min(density_at(u * east + v * north + depth * ahead) / peak, 1.0);
      panel.tint(x, y, map_colour(share) * (0.75 + 0.25 * depth), cover);
    }
  }
  const Eigen::Array3d shown = (ahead.array() * 100).round() / 100 + 0.0;
  panel.write(fmt::format("seen from {:.2f}, {:.2f}, {:.2f}; yellow is {:.3g}", shown[0], shown[1], shown[2], peak),
              middle_x, panel_height - 22, 13);
}

}  // namespace

Picture draw_histograms(const Histograms& histograms, const std::vector<std::string>& titles) {
  const auto count = static_cast<int>(histograms.densities.rows());
  const int columns = count <= 3 ? count : static_cast<int>(std::ceil(std::sqrt(count)));
  Picture picture = white_picture(columns * panel_width, (count + columns - 1) / columns * panel_height);
  for (int k = 0; k < count; ++k) {
    const HistogramPanel panel{picture, k % columns * panel_width, k / columns * panel_height};
    const Eigen::ArrayXd densities = histograms.densities.row(k);
    panel.write(titles[k], panel_width / 2.0, 26, 16);
    if (!densities.allFinite()) {
      panel.write("missing", panel_width / 2.0, panel_height / 2.0, 14);
    } else {
      histograms.samples.cols() == 1 ? draw_curve(panel, histograms.samples.col(0), densities)
                                     : draw_sphere(panel, histograms, densities);
    }
  }
  return picture;
}

}  // namespace selvage::detail
