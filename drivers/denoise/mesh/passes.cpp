#include "passes.hpp"

#include <bit>
#include <utility>

#include <selvage/detail/edge_stopping.hpp>
#include <selvage/filters.hpp>
#include <selvage/sphere.hpp>

namespace selvage::detail::mesh_denoising {
namespace {

/// log₂ x, interpolated linearly between the powers of two.
float fast_log2(float x) { return float(std::bit_cast<std::int32_t>(x)) * 0x1p-23F - 127; }

/// Three times the mean squared side, which for a triangle is their sum, in mean edge lengths.
float squared_sides(const Mesh& mesh, Index f, double edge_length) {
  double sum = 0;
  int last = mesh.faces[f].back();
  for (const int v : mesh.faces[f])
    sum += (mesh.vertices.row(v) - mesh.vertices.row(std::exchange(last, v))).squaredNorm();
  return float(3 * sum / (double(mesh.faces[f].size()) * edge_length * edge_length));
}

}  // namespace

Passes::Passes(const FaceFields& fields, MeshPart& part, const NoiseLevel& noise)
    : fields_(fields),
      part_(part),
      noise_(noise),
      widening_(std::sqrt(noise.correlation)),
      first_blur_(fields.heat(first_sigma)),
      second_blur_(fields.heat(second_sigma)),
      feature_blur_(fields.heat(feature_sigma)),
      fit_(part),
      input_(fields.area_normals(part.mesh)),
      guide_(fields.make<Signal>([&](Index f) -> FaceVector { return input_.row(f).normalized(); })) {}

// The cross bilateral tells the sides of a crease apart while the guide is still noisy, but its samples limit how
// narrow its range kernel can be. Once the guide is clean, a blur whose edge weights fall across the guide's creases
// does better, and takes one panel where the bilateral takes nine.
FaceVectors Passes::filter_preserving_edges(int pass, const FaceVectors& areas) const {
  const double level = std::max(noise_.level, min_level);
  const auto signal = [&, share = float(input_in_signal(level))](Index f) -> FaceVector {
    return areas.row(f).normalized() + share * input_.row(f);
  };
  if (pass > bilateral_pass) {
    const FaceFields stopped{edge_stopping_laplacian(fields_.laplacian, guide_, stopping_angle(level)),
                             fields_.edge_length, fields_.job};
    return fields_.blur_lanes(
        stopped.heat(stopping_sigma(level) * widening_),
        [&](int f, Lanes& lanes) { FaceVector::Map(lanes.data()) = signal(f); },
        [](int /*f*/, const Lanes& lanes) { return FaceVector::Map(lanes.data()).normalized(); });
  }
  const auto query = fields_.make<Signal>([&](Index f) -> FaceVector {
    return guide_.row(f).matrix().cast<float>() + own_normal_in_query * areas.row(f).normalized();
  });
  const Sphere sphere({.sigma = bilateral_angle(level), .samples = sphere_samples});
  const HeatStep heat = fields_.heat(bilateral_sigma(level) * widening_, bilateral_tolerance);
  return cross_bilateral(heat, sphere, fields_.make<Signal>(signal), guide_, {.query = &query}, sphere).cast<float>();
}

FaceVectors Passes::predict_normals(int pass, const Predictor& predict) const {
  const FaceVectors areas = fields_.area_normals(part_.mesh);
  const FaceVectors sharp = pass < bilateral_pass ? FaceVectors() : filter_preserving_edges(pass, areas);
  const FaceVectors once = fields_.blurred(first_blur_, areas), twice = fields_.blurred(second_blur_, once);
  // Five candidates for a face's normal: its own, that blurred once and twice, the guide, and the estimate. The
  // estimate is the edge-preserving filter's result, or in a pass that has none the twice blurred normal.
  const auto candidates = [&](int f) {
    const FaceVector smooth = twice.row(f).normalized();
    return std::array<FaceVector, 5>{areas.row(f).normalized(), once.row(f).normalized(), smooth,
                                     guide_.row(f).cast<float>(), sharp.rows() > 0 ? FaceVector(sharp.row(f)) : smooth};
  };

  // Terms whose local means tell noise from shape, since noise cancels in a mean and shape does not. They are what the
  // passes have removed so far, the face's normal less the estimate, the other candidates' distances from the estimate,
  // and the length of what was removed (in the first pass, the face's area).
  enum { removed = 0, residual = 3, distances = 6, removed_length = 10 };
  const auto local_terms = [&](int f, Lanes& lanes) {
    const auto normals = candidates(f);
    FaceVector::Map(&lanes[removed]) = input_.row(f) - areas.row(f);
    FaceVector::Map(&lanes[residual]) = normals[0] - normals[4];
    for (int k = 0; k < 4; ++k) lanes[distances + k] = (normals[k] - normals[4]).norm();
    lanes[removed_length] = pass > 0 ? FaceVector::Map(&lanes[removed]).norm() : areas.row(f).norm();
  };

  const auto level = float(std::clamp(noise_.level, min_level, max_level));
  return fields_.blur_lanes(feature_blur_, local_terms, [&](int f, const Lanes& means) {
    const auto normals = candidates(f);
    NetworkInput input;
    const FaceVector& estimate = input.estimate = normals[4];
    float* feature = input.features.data();
    const auto add_log = [&](float square) { *feature++ = fast_log2(square + min_square); };
    // Features 0 to 9: the distance between each two candidates. Corrections 0 to 3 lead to the other candidates.
    for (int k = 0; k < 4; ++k) {
      input.corrections.row(k) = normals[k] - estimate;
      for (int other = k + 1; other < 5; ++other) add_log((normals[k] - normals[other]).squaredNorm());
    }
    // Features 10 and 11, and corrections 4 and 5: the tangential parts of the two mean vectors.
    for (const int lane : {removed, residual}) {
      const FaceVector mean = FaceVector::Map(&means[lane]);
      add_log((input.corrections.row(4 + lane / 3) = mean - estimate * estimate.dot(mean)).squaredNorm());
    }
    // Features 12 to 16: the mean lengths. Feature 17: what has been removed from this face.
    for (int lane = distances; lane <= removed_length; ++lane) add_log(means[lane] * means[lane]);
    add_log((input_.row(f) - areas.row(f)).squaredNorm());
    const float sides = squared_sides(part_.mesh, f, fields_.edge_length) + 1e-9F, nearby = once.row(f).norm() + 1e-9F;
    // Features 18 to 21: the face's size, its shape (negative if it is flipped), whether it is a polygon, and its area
    // beside its neighbours'.
    *feature++ = fast_log2(std::clamp(sides, 1e-2F, 1e2F));
    *feature++ = std::clamp(areas.row(f).dot(estimate) / sides, -0.3F, 0.3F);
    *feature++ = part_.mesh.faces[f].size() > 3 ? 1 : 0;
    *feature++ = nearby / (nearby + areas.row(f).norm());
    // Features 22 to 24: the noise of the whole mesh.
    *feature++ = fast_log2(level);
    *feature++ = fast_log2(float(noise_.correlation));
    *feature++ = fast_log2(float(noise_.detail));
    *feature = 1;
    return predict(f, input);
  });
}

void Passes::update_vertices(int pass, const FaceVectors& normals) {
  guide_ = normals.cast<double>();
  fit_(guide_, {.iterations = int(std::lround(fit_iterations[pass] * widening_)),
                .relaxation = relaxation,
                .untangling = untangling,
                .sliver = sliver});
}

}  // namespace selvage::detail::mesh_denoising
