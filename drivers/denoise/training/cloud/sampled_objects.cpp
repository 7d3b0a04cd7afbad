#include <algorithm>
#include <numeric>
#include <utility>

#include "simulated_cloud.hpp"

namespace selvage::training {
namespace {

/// The density of the points, from zero to one: even, changing gradually, or in a step of up to a thousandfold.
std::function<double(const Vector&)> random_density(Random& draw) {
  if (draw.chance(0.72)) return [](const Vector& /*point*/) { return 1.0; };
  const auto where = draw.waves(draw.log_uniform(1, 4));
  const bool step = draw.chance(0.4);
  const double ratio = draw.log_uniform(3, 1000), shift = std::log(ratio) / 6;
  return [=](const Vector& p) { return std::pow(ratio, std::tanh((step ? 50 : 1) * (where(p) - shift)) / 2 - 0.5); };
}

/// A point of the face. On a smooth shape it is lifted onto the curved surface, by Phong tessellation.
Sample point_on(const TrainingShape& shape, Index f, bool curved, Random& draw) {
  Vector shares{draw.uniform(0, 1), draw.uniform(0, 1), 0};
  if (shares.sum() > 1) shares.head<2>() = 1 - shares.head<2>().array();
  shares[2] = 1 - shares.sum();
  const auto face = shape.mesh.faces[f];
  Vector point = Vector::Zero(), normal = Vector::Zero(), lift = Vector::Zero();
  for (int k = 0; k < 3; ++k) point += shares[k] * shape.mesh.vertices.row(face[k]);
  for (int k = 0; k < 3 && curved; ++k) {
    const Vector own = shape.vertex_normals.row(face[k]);
    normal += shares[k] * own;
    lift += shares[k] / 2 * (shape.mesh.vertices.row(face[k]) - point).dot(own) * own;
  }
  if (!(normal.dot(shape.face_normals.row(f)) > 0.8)) return {point, point, shape.face_normals.row(f), 0};
  return {point + lift, point + lift, normal.normalized(), 0};
}

/// Keeps each point that is at least `reach` from those kept before it: Poisson disks, by dart throwing.
void keep_far_apart(std::vector<Sample>& samples, double reach) {
  constexpr std::size_t slots = 1 << 18;
  std::vector<int> first(slots, -1), next;
  std::vector<Sample> kept;
  const auto slot = [](const Eigen::Array3i& cell) {
    return std::size_t(cell[0] * 73856093LL ^ cell[1] * 19349663LL ^ cell[2] * 83492791LL) % slots;
  };
  for (const Sample& each : samples) {
    const Eigen::Array3d place = each.clean.transpose() / (2 * reach);
    const Eigen::Array3i low = (place - 0.5).floor().cast<int>();
    bool is_free = true;
    for (int corner = 0; corner < 8 && is_free; ++corner) {
      const Eigen::Array3i cell = low + Eigen::Array3i(corner & 1, corner >> 1 & 1, corner >> 2);
      for (int k = first[slot(cell)]; k >= 0 && is_free; k = next[k])
        is_free = (kept[k].clean - each.clean).squaredNorm() >= reach * reach;
    }
    if (!is_free) continue;
    next.push_back(std::exchange(first[slot(place.floor().cast<int>())], int(kept.size())));
    kept.push_back(each);
  }
  samples = std::move(kept);
}

/// The shape has `total` points, of which about `most` round one place are made.
std::vector<Sample> points_on(const TrainingShape& shape, double total, double most, Random& draw) {
  const Mesh& mesh = shape.mesh;
  const Index faces = mesh.faces.size();
  const auto density = random_density(draw);
  const Eigen::ArrayXd areas = area_normals(mesh).rowwise().norm();
  Eigen::ArrayXd densities(faces);
  for (Index f = 0; f < faces; ++f) densities[f] = density(mesh.vertices.row(mesh.faces[f][0]));
  const bool even = (densities == 1).all() && draw.chance(0.5);
  densities *= total / (areas * densities).sum();

  const Vector centre = mesh.vertices.row(mesh.faces[draw.below(faces)][0]);
  std::vector<std::pair<double, Index>> nearest(faces);
  for (Index f = 0; f < faces; ++f) nearest[f] = {(mesh.vertices.row(mesh.faces[f][0]) - centre).squaredNorm(), f};
  if (total > most) std::ranges::sort(nearest);

  // Dart throwing keeps about one point in three.
  const double surplus = even ? 3 : 1;
  const bool curved = shape.vertex_normals.rows() > 0 && draw.chance(0.8);
  std::vector<double> sums;
  for (double sum = 0; std::ssize(sums) < faces && sum < most; sums.push_back(sum))
    sum += areas[nearest[sums.size()].second] * densities[nearest[sums.size()].second];
  std::vector<Sample> samples;
  for (auto left = Index(surplus * std::min(sums.back(), 1.5 * most)); left > 0; --left) {
    const Index f = nearest[std::ranges::lower_bound(sums, draw.uniform(0, sums.back())) - sums.begin()].second;
    samples.push_back(point_on(shape, f, curved, draw));
    samples.back().spacing = 1 / std::sqrt(densities[f]);
  }
  if (even && !samples.empty()) keep_far_apart(samples, 0.67 * samples[0].spacing);
  return samples;
}

/// A draw with unit variance. Its tails are light for a `shape` of zero, normal for one, and heavy for two.
double draw_error(Random& draw, int shape) {
  if (shape == 0) return draw.uniform(-1, 1) * std::numbers::sqrt3;
  const double normal = draw.gaussian();
  return shape == 1 ? normal : normal * std::sqrt(-std::log(1 - draw.uniform(0, 1)));
}

/// `sigma` is the deviation where the spacing is `spacing`.
void add_errors(std::vector<Sample>& samples, double sigma, double spacing, Random& draw) {
  const int form = draw.below(100), tails = draw.chance(0.82) ? 1 : 2 * draw.below(2);
  const Vector axis = draw.direction();
  const auto where = draw.waves(draw.log_uniform(1, 4));
  const double ratio = draw.chance(0.72) ? 1 : draw.log_uniform(2, 12), steepness = draw.chance(0.4) ? 50 : 0.7;
  const double growth = draw.chance(0.5) ? 0 : draw.uniform(-0.6, 1);
  const double length = sigma < spacing && draw.chance(0.07) ? spacing * draw.log_uniform(1.5, 4) : 0;
  const SmoothNoise smooth(draw, length > 0 ? length : 1);
  const double step = draw.chance(0.08) ? sigma * draw.uniform(1, 3.4) : 0;
  const double rest = std::sqrt(std::max(0.0, 1 - step * step / (12 * sigma * sigma)));
  for (Sample& each : samples) {
    each.across = sigma * std::pow(each.spacing / spacing, growth);
    if (ratio > 1) each.across *= std::pow(ratio, std::tanh(steepness * where(each.clean)) / 2 - 0.5);
    each.across = std::min(each.across, std::max(sigma, 0.04));
    const double error = each.across * rest * draw_error(draw, tails);
    if (length > 0) {
      each.noisy += (0.9 * each.across * smooth(each.clean) + 0.43 * error) * each.normal;
      each.least_cell = 0.8 * length;
    } else if (form < 65) {
      each.noisy += Vector{error, draw_error(draw, tails), draw_error(draw, tails)}.cwiseProduct(
          Vector(1, each.across * rest, each.across * rest));
    } else if (form < 90) {
      each.noisy += error * each.normal;
    } else {
      each.noisy += error * axis;
      each.across *= std::max(0.3, std::abs(axis.dot(each.normal)));
    }
    if (step == 0) continue;
    each.noisy = (each.noisy / step).array().round() * step;
    each.across = std::hypot(each.across * rest, step / std::sqrt(12));
  }
}

}  // namespace

SimulatedCloud sampled_object(Random& draw, bool held_out) {
  const TrainingShape& shape = library_shape(draw, held_out);
  const double area = area_normals(shape.mesh).rowwise().norm().sum();
  const bool clean = draw.chance(0.18);
  // The noise is drawn in spacings, and limited beside the shape's size.
  double total = 0, level = 0;
  do {
    total = draw.chance(0.08) ? draw.log_uniform(100, 3000) : draw.log_uniform(3000, 150'000);
    level = draw.chance(0.62) ? draw.log_uniform(0.3, 5) : draw.log_uniform(0.012, 0.4);
  } while (level * std::sqrt(area / total) > (area > 9 ? 0.16 : 0.04) * (total < 3000 ? 1.5 : 1));
  const double most = clean ? 7000 : std::clamp(16000 * level, 7000.0, 40000.0);
  SimulatedCloud made{points_on(shape, total, most, draw), {}, clean ? "clean" : "object"};
  if ((clean || shape.vertex_normals.rows() > 0) && level < 1 && draw.chance(0.2)) {
    const Points normals = vertex_normals(shape.mesh);
    made.samples.clear();
    for (Index v = 0; v < normals.rows(); ++v) {
      const Vector vertex = shape.mesh.vertices.row(v);
      if (normals.row(v).norm() > 0.5)
        made.samples.push_back({vertex, vertex, normals.row(v), std::sqrt(area / double(normals.rows()))});
    }
  }
  if (made.samples.empty()) return made;
  const double spacing = made.samples[0].spacing, sigma = level * spacing;

  // The shape becomes a shell, whose two sides are at least three deviations apart.
  if (const double gap = std::max({sigma * draw.log_uniform(3, 11), spacing * draw.log_uniform(0.15, 2.5)});
      gap < 0.1 && draw.chance(shape.vertex_normals.rows() > 0 ? 0.36 : 0.17)) {
    for (Sample& each : made.samples) {
      each.noisy = each.clean += (draw.chance(0.5) ? gap : -gap) / 2 * each.normal;
      each.spacing *= std::numbers::sqrt2;
    }
    if (!clean) made.kind = "shell";
  }
  if (!clean) add_errors(made.samples, sigma, spacing, draw);
  return made;
}

SimulatedCloud airborne_survey(Random& draw) {
  constexpr double side = 90;
  const SmoothNoise hills(draw, draw.log_uniform(15, 80)), bumps(draw, draw.log_uniform(4, 12));
  const double hill_height = draw.log_uniform(0.1, 4), bump_height = draw.log_uniform(0.003, 0.2);
  struct Building {
    Vector centre, axis;
    double length, width, height, pitch;
  };
  std::vector<Building> buildings(draw.below(10));
  for (Building& each : buildings) {
    const double turn = draw.uniform(0, std::numbers::pi);
    each = {{draw.uniform(0, side), draw.uniform(0, side), 0},
            {std::cos(turn), std::sin(turn), 0},
            draw.log_uniform(3, 20),
            draw.log_uniform(2, 10),
            draw.uniform(5, 20),
            std::max(0.0, draw.uniform(-0.5, 1))};
  }
  const auto height = [&](const Vector& p) {
    for (const Building& each : buildings) {
      const double along = (p - each.centre).dot(each.axis), across = std::abs((p - each.centre).cross(each.axis)[2]);
      if (std::abs(along) < each.length && across < each.width) return each.height - each.pitch * across;
    }
    return hill_height * hills(p) + bump_height * bumps(p);
  };

  SimulatedCloud made{{}, {}, "survey"};
  const double sigma = draw.log_uniform(0.012, 0.4), stretch = draw.log_uniform(1, 2.6),
               jitter = draw.log_uniform(0.03, 1);
  const double kept = draw.chance(0.5) ? 1 : draw.uniform(0.2, 1);
  for (int line = 0; line * stretch < side; ++line) {
    const double start = draw.uniform(0, 1), slant = line % 2 == 0 ? 0.5 * jitter / side : 0;
    for (int k = 0; k / stretch < side; ++k) {
      Vector p{(k + start) / stretch, (line + k * slant / stretch) * stretch, 0};
      p += jitter * Vector{draw.gaussian(), draw.gaussian(), 0};
      if (!draw.chance(kept)) continue;
      const double z = height(p);
      const Vector normal(z - height(p + Vector(1e-5, 0, 0)), z - height(p + Vector(0, 1e-5, 0)), 1e-5);
      p[2] = z;
      made.samples.push_back(
          {p + Vector(0, 0, sigma * draw.gaussian()), p, normal.normalized(), 1 / std::sqrt(kept), sigma});
    }
  }
  return made;
}

}  // namespace selvage::training
