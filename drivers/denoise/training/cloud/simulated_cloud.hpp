#pragma once

#include <optional>
#include <string>

#include <selvage/mesh.hpp>

#include "../random.hpp"

namespace selvage::training {

/// One measured point, with its truth.
struct Sample {
  enum Kind {
    surface,
    outlier,
    /// Foliage or a wire. It is no surface and no outlier, and must stay.
    clutter,
    /// An outlier that happens to lie near the surface. No result is right or wrong for it.
    unclear,
  };

  Vector noisy, clean, normal;
  /// The side of the square of surface that it has to itself.
  double spacing;
  /// The noise's deviation across the surface, and along the ray.
  double across = 0, along = 0;
  /// As estimate_noise defines it.
  double least_cell = 0;
  Kind kind = surface;
};

struct SimulatedCloud {
  std::vector<Sample> samples;
  std::optional<Vector> sensor;
  /// Such as "depth camera".
  std::string kind;
};

/// A mesh of triangles whose radius is about one.
struct TrainingShape {
  Mesh mesh;
  Points face_normals;
  /// Only if it has no creases.
  Points vertex_normals;
};

/// One of a library of shapes, which are made when first needed. Training and testing have separate libraries.
const TrainingShape& library_shape(Random& draw, bool held_out);

/// A random function on space with unit variance, which is correlated over about `length`: value noise.
class SmoothNoise {
 public:
  SmoothNoise(Random& draw, double length);
  double operator()(const Vector& point) const;

 private:
  Eigen::Matrix3d axes_;
  std::uint64_t seed_;
};

/// Points all over a shape, as a merged scan or a sampled model has them.
SimulatedCloud sampled_object(Random& draw, bool held_out);
/// Terrain and buildings, from the air.
SimulatedCloud airborne_survey(Random& draw);
/// Shapes in a room, as a depth camera, a line scanner or a spinning lidar sees them.
SimulatedCloud scanned_scene(Random& draw, bool held_out);

/// Each number gives another cloud, of any kind, perhaps with outliers and clutter. Fits use the even numbers, and the
/// odd ones are held out.
SimulatedCloud simulated_cloud(int number);

}  // namespace selvage::training
