#include "passes.hpp"

#include <bit>
#include <utility>

#include <selvage/detail/edge_stopping.hpp>
#include <selvage/filters.hpp>
#include <selvage/sphere.hpp>

namespace selvage::detail {
namespace {

/// With straight lines between the powers of two.
float rough_log2(float x) { return float(std::bit_cast<std::int32_t>(x)) * 0x1p-23F - 127; }

/// Three times the mean, as for a triangle.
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
      reach_(std::sqrt(noise.raise)),
      near_(fields.heat(recipe::near_sigma)),
      farther_(fields.heat(recipe::farther_sigma)),
      around_(fields.heat(recipe::around_sigma)),
      fit_(part),
      input_(fields.area_normals(part.mesh)),
      aim_(fields.make<Signal>([&](Index f) -> FaceVector { return input_.row(f).normalized(); })) {}

// The bilateral filter tells the sides of a crease apart while the guide is still rough, but its samples limit how
// narrow its range can be. Once the guide is clean, a blur that stops at its creases does more, with one panel for
// nine.
FaceVectors Passes::within_creases(int pass, const FaceVectors& areas) const {
  using namespace recipe;
  const double level = std::max(noise_.level, least_fitted_level);
  const auto signal = [&, share = float(input_share(level))](Index f) -> FaceVector {
    return areas.row(f).normalized() + share * input_.row(f);
  };
  if (pass > bilateral_pass) {
    const FaceFields stopped{stopped_at_edges(fields_.laplacian, aim_, stopping_angle(level)), fields_.edge_length,
                             fields_.job};
    return fields_.through(
        stopped.heat(stopped_sigma(level) * reach_),
        [&](int f, Lanes& lanes) { FaceVector::Map(lanes.data()) = signal(f); },
        [](int /*f*/, const Lanes& lanes) { return FaceVector::Map(lanes.data()).normalized(); });
  }
  const auto query = fields_.make<Signal>([&](Index f) -> FaceVector {
    return aim_.row(f).matrix().cast<float>() + query_lean * areas.row(f).normalized();
  });
  const Sphere sphere({.sigma = bilateral_angle(level), .samples = samples});
  const HeatStep heat = fields_.heat(bilateral_sigma(level) * reach_, bilateral_tolerance);
  return cross_bilateral(heat, sphere, fields_.make<Signal>(signal), aim_, {.query = &query}, sphere).cast<float>();
}

FaceVectors Passes::study(int pass, const std::function<FaceVector(int, const Evidence&)>& judge) const {
  const FaceVectors areas = fields_.area_normals(part_.mesh);
  const FaceVectors sharp = pass < recipe::bilateral_pass ? FaceVectors() : within_creases(pass, areas);
  const FaceVectors near = fields_.blurred(near_, areas), farther = fields_.blurred(farther_, near);
  // The last is the guess.
  const auto candidates = [&](int f) {
    const FaceVector smooth = farther.row(f).normalized();
    return std::array<FaceVector, 5>{areas.row(f).normalized(), near.row(f).normalized(), smooth,
                                     aim_.row(f).cast<float>(), sharp.rows() > 0 ? FaceVector(sharp.row(f)) : smooth};
  };

  // Averaged round a face, these tell noise from shape: what was noise cancels, and what was shape does not.
  enum { removed = 0, unexplained = 3, spreads = 6, removed_size = 10 };
  const auto describe = [&](int f, Lanes& lanes) {
    const auto normals = candidates(f);
    FaceVector::Map(&lanes[removed]) = input_.row(f) - areas.row(f);
    FaceVector::Map(&lanes[unexplained]) = normals[0] - normals[4];
    for (int k = 0; k < 4; ++k) lanes[spreads + k] = (normals[k] - normals[4]).norm();
    lanes[removed_size] = pass > 0 ? FaceVector::Map(&lanes[removed]).norm() : areas.row(f).norm();
  };

  const auto level = float(std::clamp(noise_.level, recipe::least_fitted_level, recipe::most_fitted_level));
  return fields_.through(around_, describe, [&](int f, const Lanes& around) {
    const auto normals = candidates(f);
    Evidence evidence;
    const FaceVector& guess = evidence.guess = normals[4];
    float* clue = evidence.clues.data();
    const auto note_size = [&](float square) { *clue++ = rough_log2(square + recipe::least_square); };
    for (int k = 0; k < 4; ++k) {
      evidence.leads.row(k) = normals[k] - guess;
      for (int other = k + 1; other < 5; ++other) note_size((normals[k] - normals[other]).squaredNorm());
    }
    for (const int lane : {removed, unexplained}) {
      const FaceVector mean = FaceVector::Map(&around[lane]);
      note_size((evidence.leads.row(4 + lane / 3) = mean - guess * guess.dot(mean)).squaredNorm());
    }
    for (int lane = spreads; lane <= removed_size; ++lane) note_size(around[lane] * around[lane]);
    note_size((input_.row(f) - areas.row(f)).squaredNorm());
    const float sides = squared_sides(part_.mesh, f, fields_.edge_length) + 1e-9F, nearby = near.row(f).norm() + 1e-9F;
    *clue++ = rough_log2(std::clamp(sides, 1e-2F, 1e2F));
    *clue++ = std::clamp(areas.row(f).dot(guess) / sides, -0.3F, 0.3F);
    *clue++ = part_.mesh.faces[f].size() > 3 ? 1 : 0;
    *clue++ = nearby / (nearby + areas.row(f).norm());
    *clue++ = rough_log2(level);
    *clue++ = rough_log2(float(noise_.raise));
    *clue++ = rough_log2(float(noise_.detail));
    *clue = 1;
    return judge(f, evidence);
  });
}

void Passes::fit(int pass, const FaceVectors& normals) {
  using namespace recipe;
  aim_ = normals.cast<double>();
  fit_(aim_, {.iterations = int(std::lround(fit_iterations[pass] * reach_)),
              .relaxation = relaxation,
              .untangling = untangling,
              .sliver = sliver});
}

}  // namespace selvage::detail
