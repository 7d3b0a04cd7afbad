#include <selvage/noise.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include <selvage/detail/image_values.hpp>
#include <selvage/detail/unit_normals.hpp>
#include <selvage/error.hpp>

namespace selvage {
namespace {

/// Random numbers that are the same on every platform. The C++ standard fixes the engine's output, but not its
/// distributions', nor the last bit of a logarithm or a sine. So these are rejection methods, whose results need only
/// correctly rounded arithmetic.
class NoiseSource {
 public:
  explicit NoiseSource(const NoiseOptions& options) : options_(options), engine_(options.seed) {
    if (!std::isfinite(options.sigma) || options.sigma < 0) {
      throw InputError(fmt::format("the noise's sigma must be zero or a positive number, not {}", options.sigma));
    }
  }

  double draw() {
    return options_.sigma *
           (options_.distribution == Distribution::uniform ? std::numbers::sqrt3 * uniform() : gaussian());
  }

  Eigen::RowVector3d direction() {
    while (true) {
      const double x = uniform(), y = uniform(), z = uniform();
      const double length = std::sqrt(std::fma(x, x, std::fma(y, y, z * z)));
      if (length <= 1) return {x / length, y / length, z / length};
    }
  }

 private:
  /// Uniform between -1 and 1, and never -1, 0 or 1.
  double uniform() { return (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-51 - 1; }

  /// The ratio of uniforms (Kinderman and Monahan 1977).
  double gaussian() {
    constexpr double half_width = 0.8578;  // Just over √(2/e).
    while (true) {
      const double u = std::abs(uniform());
      const double x = half_width * uniform() / u;
      if (x * x <= -4 * std::log(u)) return x;
    }
  }

  NoiseOptions options_;
  std::mt19937_64 engine_;
};

/// Vertex normals. Where those of oppositely wound faces cancel, the first face's normal is used.
Points noise_axes(const Mesh& mesh) {
  Points axes = vertex_normals(mesh);
  const Points of_faces = face_normals(mesh);
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    for (const int v : mesh.faces[f]) {
      if (axes.row(v).isZero()) axes.row(v) = of_faces.row(f);
    }
  }
  return axes;
}

/// The value as it would be read back after being written in the image's own type.
double as_stored(double value, const detail::ImageHeader& header) {
  const double number = nearest_in(header.type, (value - header.intercept) / header.slope);
  return std::min(header.slope * number + header.intercept, header.white.value_or(HUGE_VAL));
}

}  // namespace

Mesh add_noise(Mesh mesh, const NoiseOptions& options) {
  NoiseSource source(options);
  validate(mesh);
  const Index count = mesh.vertices.rows();
  std::vector<bool> used(count);
  for (const int v : mesh.faces.corners()) used[v] = true;
  const Points axes = options.direction == NoiseDirection::normal ? noise_axes(mesh) : Points::Zero(count, 3);
  for (Index v = 0; v < count; ++v) {
    if (!used[v]) continue;
    const Eigen::RowVector3d axis = axes.row(v).isZero() ? source.direction() : Eigen::RowVector3d(axes.row(v));
    mesh.vertices.row(v) += source.draw() * axis;
  }
  return mesh;
}

Cloud add_noise(Cloud cloud, const NoiseOptions& options) {
  NoiseSource source(options);
  validate(cloud);
  const bool along_normals = options.direction == NoiseDirection::normal;
  const Points normals = along_normals ? detail::unit_normals(cloud) : Points();
  for (Index r = 0; r < cloud.points.rows(); ++r) {
    // A missing point uses up its draws, so that the others' noise does not depend on it.
    const Eigen::RowVector3d axis = along_normals ? Eigen::RowVector3d(normals.row(r)) : source.direction();
    const double length = source.draw();
    if (cloud.points.row(r).allFinite()) cloud.points.row(r) += length * axis;
  }
  return cloud;
}

Signal add_noise(Signal signal, const NoiseOptions& options) {
  NoiseSource source(options);
  for (Index k = 0; k < signal.size(); ++k) signal(k) += source.draw();
  return signal;
}

Image add_noise(Image image, const NoiseOptions& options) {
  NoiseSource source(options);
  detail::check_image(image);
  const detail::ImageHeader header = detail::header_of(image);
  const detail::MissingValues missing(header, options.missing);
  Signal noisy(1, image.values.cols()), stored = noisy;
  for (Index row = 0; row < image.values.rows(); ++row) {
    // A missing element uses up its draws, so that the others' noise does not depend on it.
    for (Index c = 0; c < noisy.size(); ++c) noisy(c) = image.values(row, c) + source.draw();
    if (missing.in(image.values, row)) continue;
    if (missing.has_marks()) {
      stored = noisy.unaryExpr([&](double value) { return as_stored(value, header); });
      if (missing.in(stored, 0)) continue;
    }
    image.values.row(row) = noisy;
  }
  return image;
}

}  // namespace selvage
