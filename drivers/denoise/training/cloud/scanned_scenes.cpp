#include <selvage/detail/shapes.hpp>

#include "simulated_cloud.hpp"

namespace selvage::training {
namespace {

/// Rays from the origin, round the z axis: those of a pinhole camera, or of beams that spin about the y axis.
struct Optics {
  Vector ray(double column, double row) const {
    const double u = (column - centre[0]) * steps[0], v = (row - centre[1]) * steps[1];
    if (!spins) return Vector(u, v, 1).normalized();
    return {std::cos(v) * std::sin(u), std::sin(v), std::cos(v) * std::cos(u)};
  }

  Eigen::Array2d pixel(const Vector& p) const {
    const Eigen::Array2d angles = spins ? Eigen::Array2d(std::atan2(p[0], p[2]), std::asin(p[1] / p.norm()))
                                        : Eigen::Array2d(p[0] / p[2], p[1] / p[2]);
    return angles / steps + centre;
  }

  int columns = 0, rows = 0;
  Eigen::Array2d steps, centre;
  bool spins = false;
};

/// The nearest surface on each of a sensor's rays.
class RangeImage {
 public:
  /// Each ray strays from its pixel by about `jitter` columns.
  RangeImage(const Optics& optics, double jitter, Random& draw)
      : optics_(optics), rays(Index(optics.columns) * optics.rows, 3), normals(rays.rows(), 3) {
    ranges.setConstant(rays.rows(), HUGE_VAL);
    const double length = draw.log_uniform(0.7, 4), aspect = optics.steps[0] / optics.steps[1];
    const SmoothNoise sideways(draw, length), upwards(draw, length);
    for (Index k = 0; k < rays.rows(); ++k) {
      const Vector place = position(k);
      rays.row(k) = jitter == 0
                        ? optics.ray(place[0], place[1])
                        : optics.ray(place[0] + jitter * sideways(place), place[1] + jitter * aspect * upwards(place));
    }
  }

  /// A pixel's column and row.
  Vector position(Index k) const {
    return Eigen::RowVector3<Index>(k % optics_.columns, k / optics_.columns, 0).cast<double>();
  }

  void add_plane(const Vector& point, const Vector& normal) {
    for (Index k = 0; k < rays.rows(); ++k) hit(k, point.dot(normal) / rays.row(k).dot(normal), normal);
  }

  void add_mesh(const Points& vertices, const Mesh& mesh) {
    Eigen::Array2Xd pixels(2, vertices.rows());
    for (Index v = 0; v < vertices.rows(); ++v) pixels.col(v) = optics_.pixel(vertices.row(v));
    const Eigen::Array2d margin(2, 2 * optics_.steps[0] / optics_.steps[1] + (optics_.spins ? 0.2 : 0));
    const Eigen::Array2d last(optics_.columns - 1, optics_.rows - 1);
    for (Index f = 0; f < mesh.faces.size(); ++f) {
      const auto face = mesh.faces[f];
      const Eigen::Array2d p = pixels.col(face[0]), q = pixels.col(face[1]), r = pixels.col(face[2]);
      const Eigen::Array2d low = (p.min(q).min(r) - margin).max(0).ceil(), high = (p.max(q).max(r) + margin).min(last);
      const Vector a = vertices.row(face[0]), b = vertices.row(face[1]), c = vertices.row(face[2]);
      if (!(low <= high).all() || std::min({a[2], b[2], c[2]}) < 0.1) continue;
      const Vector normal = (b - a).cross(c - a).normalized();
      const Eigen::Matrix3d sides = (Eigen::Matrix3d() << a.cross(b), b.cross(c), c.cross(a)).finished();
      for (auto row = Index(low[1]); row <= Index(high[1]); ++row) {
        for (Index k = row * optics_.columns + Index(low[0]); k <= row * optics_.columns + Index(high[0]); ++k) {
          const Eigen::Array3d signs = sides * rays.row(k).transpose();
          if ((signs >= 0).all() || (signs <= 0).all()) hit(k, a.dot(normal) / rays.row(k).dot(normal), normal);
        }
      }
    }
  }

 private:
  void hit(Index k, double range, const Vector& normal) {
    if (!(range > 0.1 && range < std::min(ranges[k], 12.0))) return;
    ranges[k] = range;
    normals.row(k) = normal;
  }

  Optics optics_;

 public:
  Points rays, normals;
  Eigen::ArrayXd ranges;
};

/// Walls, a floor, boxes and shapes, from about one unit away.
void furnish(RangeImage& image, const Optics& optics, Random& draw, bool held_out) {
  const double width = optics.columns * optics.steps[0];
  const auto in_view = [&] {
    const double column = draw.uniform(0, optics.columns);
    return optics.ray(column, draw.uniform(0, optics.rows));
  };
  Eigen::Matrix3d room = optics.spins && draw.chance(0.7)
                             ? Eigen::Matrix3d(Eigen::AngleAxisd(draw.uniform(0, 6.3), Eigen::Vector3d::UnitY()))
                             : draw.rotation();
  // A camera often faces a wall, on which steps in depth make wide terraces.
  const double turn = draw.log_uniform(0.01, 0.4);
  if (!optics.spins && draw.chance(0.4)) room = Eigen::AngleAxisd(turn, draw.direction());
  const double depth = std::min(1.0, width) * draw.log_uniform(0.1, 2);
  if (draw.chance(0.85)) {
    for (int walls = 0; walls < 3; ++walls) {
      const Vector place = in_view();
      if (draw.chance(walls == 2 ? 0.9 : 0.55)) image.add_plane(place * (1 + depth), room.row(walls));
    }
  }
  static const Mesh box = detail::box(5);
  for (int count = draw.below(8); count > 0; --count) {
    const bool is_box = draw.chance(0.5);
    const Mesh& mesh = is_box ? box : library_shape(draw, held_out).mesh;
    Vector sizes = Vector::Constant(std::min(0.5, width * draw.log_uniform(0.08, 0.9)));
    for (int axis = 0; axis < 3 && is_box; ++axis) sizes[axis] *= draw.log_uniform(0.05, 1);
    const Eigen::Matrix3d axes = sizes.asDiagonal() * (is_box && draw.chance(0.7) ? room : draw.rotation());
    const Vector place = in_view();
    image.add_mesh((mesh.vertices * axes).rowwise() + place * (1 + depth * draw.uniform(-0.1, 1)), mesh);
  }
}

/// A sensor's errors in range. Lengths are in the spacing of its columns, at unit range.
struct RangeErrors {
  double white = 0, correlated = 0;
  /// The pixels over which the correlated part is so, and shares of it that are correlated three and seven times as
  /// far.
  double length = 1, wider = 0, widest = 0;
  /// The deviation of an error that each row shares.
  double of_rows = 0;
  /// Ranges, or a camera's disparities, come in steps.
  double step = 0;
  /// The errors grow with this power of the range, and of the secant of the angle of incidence.
  double range_power = 0, secant_power = 0;
};

RangeErrors random_range_errors(bool camera, Random& draw) {
  RangeErrors errors;
  // A rendered scan has none.
  if (draw.chance(0.13)) return errors;
  errors.secant_power = draw.chance(0.5) ? 0 : draw.uniform(0, 0.6);
  if (!camera || draw.chance(0.22)) {
    errors.white = draw.log_uniform(0.05, camera ? 4 : 3);
    errors.range_power = draw.chance(0.5) ? 0 : draw.uniform(0, 2);
    if (draw.chance(0.3)) errors.step = errors.white * draw.log_uniform(0.3, 3);
    if (!camera && draw.chance(0.35)) errors.of_rows = errors.white * draw.uniform(0, 1);
    if (draw.chance(0.2)) errors.correlated = errors.white * draw.uniform(0, 1);
    errors.length = draw.log_uniform(1.5, 4);
    return errors;
  }
  // Structured light and stereo.
  errors.range_power = 2;
  errors.step = draw.chance(0.7) ? draw.log_uniform(0.8, 11) : 0;
  const double sigma = errors.step > 0 ? errors.step * draw.log_uniform(0.12, 0.8) : draw.log_uniform(0.15, 3);
  const double share = draw.chance(0.2) ? 1 : draw.uniform(0, 0.5);
  errors.white = sigma * share;
  errors.correlated = sigma * std::sqrt(1 - share * share);
  errors.length = draw.log_uniform(2.5, 13);
  errors.wider = draw.uniform(0, 1);
  errors.widest = errors.wider * draw.uniform(0, 0.9);
  return errors;
}

/// Puts some pixels at jumps in depth between the two surfaces, as a sensor does that averages over a pixel.
void add_flying_pixels(std::vector<Sample>& pixels, int columns, Random& draw) {
  const double share = draw.uniform(0.2, 1);
  for (Index k = 0; k + columns < std::ssize(pixels); ++k) {
    for (const int step : {1, columns}) {
      Sample& own = pixels[k];
      const Sample& other = pixels[k + step];
      if (own.spacing == 0 || other.spacing == 0 || own.kind != Sample::surface || (k + 1) % columns == 0) continue;
      const Vector offset = other.clean - own.clean;
      const double margin = 4 * std::max(own.along, other.along) + 0.5 * std::min(own.spacing, other.spacing);
      const double jump = other.clean.norm() - own.clean.norm(), t = draw.uniform(0, 1);
      const double least = std::min(std::abs(offset.dot(own.normal)), std::abs(offset.dot(other.normal)));
      if (least < 2 * margin || std::abs(jump) < 0.9 * offset.norm() || !draw.chance(share)) continue;
      own.noisy += t * jump * own.noisy.normalized();
      own.kind = std::min(t, 1 - t) * std::abs(jump) > margin ? Sample::outlier : Sample::unclear;
    }
  }
}

}  // namespace

SimulatedCloud scanned_scene(Random& draw, bool held_out) {
  const bool camera = draw.chance(0.62);
  const double aspect = camera || draw.chance(0.12) ? draw.log_uniform(1, 1.3) : draw.log_uniform(2, 22);
  const RangeErrors errors = random_range_errors(camera, draw);
  // Where many pixels share their error, more are needed to show a surface.
  const double zoom = std::clamp(std::max(errors.step, errors.range_power == 2 ? errors.length : 0) / 4.5, 1.0, 1.8);
  Optics optics;
  optics.spins = !camera && draw.chance(0.75);
  optics.rows = int(std::max(16.0, zoom * draw.uniform(110, 170) / std::sqrt(aspect)));
  optics.columns = int(std::min(520.0, zoom * draw.uniform(130, 200) * std::sqrt(aspect)));
  const double step = std::min(draw.log_uniform(7e-4, 4e-3), 0.7 / (aspect * optics.rows));
  optics.steps << step, step * aspect;
  optics.centre << optics.columns / 2.0, optics.rows / 2.0 + draw.uniform(-0.3, 0.3) / optics.steps[1];

  const double sigma =
      std::sqrt(std::pow(errors.white, 2) + std::pow(errors.correlated, 2) + std::pow(errors.of_rows, 2));
  const double jitter = draw.chance(0.5) ? 0 : std::min(1.0, sigma) * draw.uniform(0, camera ? 0.7 : 0.3);
  RangeImage image(optics, jitter, draw);
  furnish(image, optics, draw, held_out);

  const SmoothNoise near(draw, errors.length), far(draw, 3 * errors.length), farthest(draw, 7 * errors.length),
      texture(draw, 50), holes(draw, 9);
  const Eigen::ArrayXd of_rows = errors.of_rows * draw.gaussians(optics.rows);
  const double variation = draw.chance(0.5) ? 0 : draw.uniform(0, 0.45), hole_level = draw.uniform(0.8, 4);
  const double least_cosine = camera ? draw.uniform(0.05, 0.3) : draw.uniform(0.02, 0.1);
  const double lost = draw.chance(0.8) ? 0 : draw.uniform(0, 0.5);
  const bool disparities = errors.range_power == 2;
  std::vector<Sample> pixels(image.ranges.size(), {Vector::Zero(), Vector::Zero(), Vector::Zero(), 0});
  for (Index k = 0; k < image.ranges.size(); ++k) {
    const double range = image.ranges[k];
    if (!std::isfinite(range)) continue;
    const Vector place = image.position(k), ray = optics.ray(place[0], place[1]), normal = image.normals.row(k);
    const double cosine = std::abs(ray.dot(normal));
    if (cosine < least_cosine || holes(place) > hole_level || draw.chance(lost)) continue;

    const double growth = step * std::pow(std::min(range, 3.0), errors.range_power);
    const double gain =
        growth * std::pow(std::max(cosine, 0.2), -errors.secant_power) * std::exp(variation * texture(place));
    double error = errors.white * draw.gaussian() + of_rows[Index(place[1])];
    if (errors.correlated > 0)
      error += errors.correlated * (near(place) + errors.wider * far(place) + errors.widest * farthest(place)) /
               std::hypot(1, errors.wider, errors.widest);
    double measured = range + gain * error, quantum = errors.step * step;
    if (quantum > 0 && disparities) {
      measured = 1 / (std::round(1 / (measured * ray[2] * quantum)) * quantum * ray[2]);
      quantum *= range * range * ray[2];
    } else if (quantum > 0) {
      measured = std::round(measured / quantum) * quantum;
    }

    // The sides of the pixel's footprint on the surface.
    const auto side = [&](const Vector& other) -> Vector {
      return range * (other - ray - ray * (other - ray).dot(normal) / ray.dot(normal));
    };
    const Vector u = side(optics.ray(place[0] + 1, place[1])), v = side(optics.ray(place[0], place[1] + 1));
    const double area = u.cross(v).norm(), shorter = std::min(u.norm(), v.norm()), gap = area / shorter;
    const double along = std::sqrt(std::pow(gain * sigma, 2) + quantum * quantum / 12);
    const double correlation = errors.correlated > errors.white ? 0.75 * errors.length * range * step : 0;
    const double terrace = quantum > 2 * gain * errors.white ? quantum : 0;
    if (!(std::abs(measured - range) <= 8 * along && quantum < 0.1 * range)) continue;
    pixels[k] = {measured * ray,
                 range * image.rays.row(k),
                 normal,
                 std::sqrt(area),
                 std::hypot(along * std::max(cosine, 0.25), jitter * step * range * std::sqrt(1 - cosine * cosine)),
                 along,
                 std::max({gap > 2.5 * shorter ? std::min(gap / 2.5, 24 * shorter) : 0, correlation, terrace})};
  }
  if (sigma > 0 && draw.chance(0.45)) add_flying_pixels(pixels, optics.columns, draw);
  std::erase_if(pixels, [](const Sample& pixel) { return pixel.spacing == 0; });
  // Once a scan has been moved, its sensor's position is lost.
  return {std::move(pixels),
          draw.chance(sigma > 0 ? 0.62 : 0.25) ? std::optional<Vector>(Vector::Zero()) : std::nullopt,
          camera ? "depth camera" : "line scanner"};
}

}  // namespace selvage::training
