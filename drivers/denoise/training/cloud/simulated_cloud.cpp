#include "simulated_cloud.hpp"

#include <set>

#include <selvage/detail/representatives.hpp>

namespace selvage::training {
namespace {

/// The crowns of trees, and wires, above the surface.
void add_clutter(std::vector<Sample>& samples, int pieces, Random& draw) {
  const Index count = std::ssize(samples);
  for (; pieces > 0 && std::ssize(samples) < 2 * count; --pieces) {
    Sample like = samples[draw.below(count)];
    like.kind = Sample::clutter;
    like.least_cell = 0;
    const auto add = [&](const Vector& point) {
      like.noisy = like.clean = point;
      samples.push_back(like);
    };
    const double radius = std::max(like.spacing * draw.log_uniform(2.5, 14), 12 * like.across);
    const Vector up = like.normal[2] > 0.5 ? like.normal : -like.normal;
    const Vector centre = like.clean + up * radius * draw.uniform(1, 3);
    if (draw.chance(0.15)) {
      const Vector step = up.cross(draw.direction()).normalized() * like.spacing * draw.log_uniform(0.5, 2);
      for (int k = -15 - draw.below(50), last = -k; k < last; ++k) {
        const double along = k + draw.uniform(-0.4, 0.4);
        add(centre + along * step + like.across * Vector(draw.gaussians(3)));
      }
      continue;
    }
    // The leaves are in clumps, and more of them are seen on the outside.
    const SmoothNoise clumps(draw, radius * draw.uniform(0.25, 0.8));
    const double hollow = draw.uniform(0, 0.55), gaps = draw.uniform(-2, 0.7), tall = draw.log_uniform(0.7, 1.8);
    for (auto left = int(std::min(5000.0, std::pow(radius / like.spacing, 2) * draw.log_uniform(3, 16))); left > 0;
         --left) {
      Vector offset = draw.direction();
      offset *= radius * std::cbrt(draw.uniform(std::pow(hollow, 3), 1)) * (1 + 0.2 * clumps(offset * radius));
      offset += (tall - 1) * offset.dot(up) * up;
      if (clumps(centre + offset) > gaps) add(centre + offset);
    }
  }
}

/// Trees and shrubs take the place of some of a survey's points. If `alone`, the rest go, as in a class of vegetation.
void grow_forest(std::vector<Sample>& samples, bool alone, Random& draw) {
  const double crown = samples[0].spacing * draw.log_uniform(2, 9), tallest = crown * draw.log_uniform(0.7, 5);
  const SmoothNoise crowns(draw, crown), stands(draw, 4 * crown);
  const double edge = draw.uniform(-1, 1), opacity = draw.uniform(0.5, 1), depth = draw.uniform(0.15, 0.7);
  for (Sample& each : samples) {
    const Vector place(each.clean[0], each.clean[1], 0);
    const double cover = crowns(place) + 0.6 * stands(place) - edge;
    if (cover < 0 || !draw.chance(opacity)) continue;
    const double top = tallest * (0.25 + 0.5 * std::sqrt(cover));
    const double height = top * std::max(0.05, 1 + depth * std::log(1 - draw.uniform(0, 1)));
    each.noisy = each.clean += Vector(0, 0, height + 5 * each.across);
    each.kind = Sample::clutter;
  }
  if (alone && std::ranges::count(samples, Sample::clutter, &Sample::kind) > 200)
    std::erase_if(samples, [](const Sample& each) { return each.kind == Sample::surface; });
}

/// Stray points: all over the cloud's box, or off its surface, alone or a few together.
void add_outliers(std::vector<Sample>& samples, Random& draw) {
  const Index count = std::ssize(samples);
  Points clean(count, 3);
  for (Index k = 0; k < count; ++k) clean.row(k) = samples[k].clean;
  const Vector low = clean.colwise().minCoeff(), high = clean.colwise().maxCoeff();
  const Vector sides = (high - low).array() + draw.uniform(0.05, 0.7) * (high - low).norm();
  const double in_box = draw.uniform(-0.5, 1.5), reach = draw.log_uniform(6, 60);
  const int together = draw.chance(0.75) ? 1 : 6;
  Points strays(Index(double(count) * draw.log_uniform(0.003, 0.25)) + 1, 3);
  for (Index k = 0; k < strays.rows();) {
    const Sample& near = samples[draw.below(count)];
    const double size = std::max(near.across, 0.3 * near.spacing);
    Vector place{draw.uniform(-0.5, 0.5), draw.uniform(-0.5, 0.5), draw.uniform(-0.5, 0.5)};
    place = draw.chance(in_box) ? Vector((low + high) / 2 + place.cwiseProduct(sides))
                                : near.clean + 2 * reach * size * place;
    for (int left = 1 + draw.below(together); left > 0 && k < strays.rows(); --left)
      strays.row(k++) = place + 2 * size * draw.direction();
  }
  const detail::Nearest nearest = detail::nearest_to(strays, clean, 1);
  for (Index k = 0; k < strays.rows(); ++k) {
    Sample stray = samples[nearest(k)];
    const Vector offset = strays.row(k) - stray.clean;
    const double width = std::max(stray.spacing, stray.least_cell), margin = 4.2 * stray.across;
    const bool is_off = offset.norm() > margin + 3 * width ||
                        (stray.kind == Sample::surface && std::abs(offset.dot(stray.normal)) > margin + 0.5 * width);
    stray.kind = is_off ? Sample::outlier : Sample::unclear;
    stray.noisy = strays.row(k);
    samples.push_back(stray);
  }
}

/// A scanner may see little, and rounding may leave few points distinct.
bool has_enough_points(const SimulatedCloud& made) {
  constexpr std::size_t enough = 80;
  std::set<std::array<double, 3>> distinct;
  for (const Sample& each : made.samples) {
    distinct.insert({each.noisy[0], each.noisy[1], each.noisy[2]});
    if (distinct.size() == enough) return true;
  }
  return false;
}

/// Points that fill a ball or a box.
SimulatedCloud filled_volume(Random& draw) {
  SimulatedCloud made{{}, {}, "volume"};
  const auto count = int(draw.log_uniform(100, 8000));
  const bool round = draw.chance(0.5);
  const Vector sides{1, draw.log_uniform(0.5, 1), draw.log_uniform(0.5, 1)};
  for (int k = 0; k < count; ++k) {
    Vector point =
        round ? Vector(draw.gaussians(3)) / 2 : Vector{draw.uniform(-1, 1), draw.uniform(-1, 1), draw.uniform(-1, 1)};
    point.array() *= sides.array();
    made.samples.push_back({point, point, Vector::UnitZ(), 2 / std::cbrt(count), 0, 0, 0, Sample::clutter});
  }
  return made;
}

}  // namespace

SimulatedCloud simulated_cloud(int number) {
  Random draw(number + (1 << 26));
  const bool held_out = number % 2 == 1;
  const int kind = draw.below(100);
  if (kind == 0) return filled_volume(draw);
  SimulatedCloud made;
  while (!has_enough_points(made))
    made = kind < 8    ? airborne_survey(draw)
           : kind < 40 ? scanned_scene(draw, held_out)
                       : sampled_object(draw, held_out);
  if (kind < 8 && draw.chance(0.55)) grow_forest(made.samples, draw.chance(0.4), draw);
  if (draw.chance(kind < 8 ? 0.5 : kind < 40 ? 0.15 : 0.04))
    add_clutter(made.samples, 1 + draw.below(kind < 8 ? 30 : 6), draw);
  if (draw.chance(0.24)) add_outliers(made.samples, draw);

  const Eigen::Matrix3d rotation = draw.chance(0.4) ? Eigen::Matrix3d::Identity() : draw.rotation();
  for (Sample& each : made.samples) {
    for (Vector* vector : {&each.noisy, &each.clean, &each.normal}) *vector *= rotation;
  }
  return made;
}

}  // namespace selvage::training
