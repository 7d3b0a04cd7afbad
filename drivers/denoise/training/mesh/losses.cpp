#include "losses.hpp"

#include <utility>

#include "drivers/denoise/mesh/networks.hpp"
#include "taped_geometry.hpp"

namespace selvage::training {
namespace {

using namespace detail::mesh_denoising;

/// A mesh made ready for a network, as MeshDenoiser does it, with the truth for each face.
struct MeshOnTape {
  MeshOnTape(const NoisyMesh& made, Model& model)
      : surface(made.noisy),
        part(surface, constraints(made), face_graph(surface)),
        graph(part.laplacian()),
        tape(graph, model, job),
        geometry(tape, part, surface.mesh.mean_edge_length()),
        shape(tape.element_field(4)),
        noise(tape.element_field(3)) {
    measure_shape(made);
    measure_noise(made);
  }

  /// The corners of faces that have no noise stay where they are.
  std::vector<std::uint8_t> constraints(const NoisyMesh& made) const {
    std::vector<std::uint8_t> flags = surface.border();
    for (Index f = 0; f < surface.mesh.faces.size(); ++f) {
      if (amplitude(made, f) > 0 || made.noise == "none") continue;
      for (const int v : surface.mesh.faces[f]) flags[v] = detail::MeshPart::fixed;
    }
    return flags;
  }

  double amplitude(const NoisyMesh& made, Index f) const {
    double squares = 0;
    for (const int v : surface.mesh.faces[f]) squares += made.amplitudes[v] * made.amplitudes[v];
    return std::sqrt(squares / double(surface.mesh.faces[f].size()));
  }

  void measure_shape(const NoisyMesh& made) {
    const Mesh whole{made.clean.vertices, surface.mesh.faces};
    const Points areas = area_normals(whole), around = vertex_normals(whole);
    clean.resize(part.mesh.vertices.rows(), 3);
    for (Index row = 0; row < graph.size(); ++row) {
      const int f = part.faces()[row];
      const double length = geometry.local_length(row);
      const Vector normal = areas.row(f).normalized();
      clean(part.mesh.faces[row], Eigen::all) = whole.vertices(whole.faces[f], Eigen::all);
      // The normal of a tiny face counts less, and that of one which the generator has folded over not at all.
      double weight = std::min(1.0, areas.row(f).norm() / (0.06 * length * length));
      for (const int v : whole.faces[f]) weight = normal.dot(around.row(v)) < -0.1 ? 0 : weight;
      Eigen::RowVector4f::Map(shape->row(row)) << normal.cast<float>(), float(weight);
    }
  }

  // The amplitudes say how the noise varies, and what was drawn gives the two factors.
  void measure_noise(const NoisyMesh& made) {
    double heights = 1e-30, steps = 1e-30, amplitudes = 1e-30;
    for (Index row = 0; row < graph.size(); ++row) {
      const int f = part.faces()[row];
      const auto face = surface.mesh.faces[f];
      const auto height = [&](int v) {
        return Eigen::RowVector3f::Map(shape->row(row))
            .cast<double>()
            .dot(made.noisy.vertices.row(v) - made.clean.vertices.row(v));
      };
      const double share = shape->row(row)[3] / double(face.size());
      for (int last = face.back(); const int v : face) {
        heights += share * std::pow(height(v), 2);
        steps += share * std::pow(height(v) - height(std::exchange(last, v)), 2) / 2;
        amplitudes += share * std::pow(made.amplitudes[v], 2);
      }
    }
    for (Index row = 0; row < graph.size(); ++row) {
      const double level =
          amplitude(made, part.faces()[row]) * std::sqrt(steps / amplitudes) / geometry.local_length(row);
      Eigen::Array3f::Map(noise->row(row)) << float(std::log2(std::clamp(level, min_level, max_level))),
          float(level > 0 ? std::max(0.0, std::log2(heights / steps) / 2) : 0),
          float(level > 0 ? std::min(1.0, level / 0.02) : -1);
    }
  }

  /// The true noise, with errors like the estimator's. Those are largest where the noise is correlated.
  Field perturbed_noise(int seed) const {
    Random draw(seed);
    const auto level_error = draw.waves(50), correlation_error = draw.waves(60);
    const Eigen::ArrayXd errors = draw.gaussians(2);
    Field told = tape.element_field(2);
    for (Index f = 0; f < graph.size(); ++f) {
      const float* truth = noise->row(f);
      const Vector place = part.mesh.vertices.row(part.mesh.faces[f][0]);
      const double doubt = 0.1 + 0.15 * std::min(1.0F, truth[1]) + 0.06 * std::max(0.0F, -4 - truth[0]);
      told->row(f)[0] = float(std::exp2(truth[0] + doubt * (errors[0] + 0.7 * level_error(place))));
      told->row(f)[1] = float(truth[1] + (0.04 + 0.2 * truth[1]) * (errors[1] + 0.5 * correlation_error(place)));
    }
    return told;
  }

  Field estimated_noise() {
    Evaluator evaluator(graph, noise_weights(), job);
    FaceGeometry faces(evaluator, part, geometry.unit);
    const Field estimates = estimate_noise(evaluator, faces, [](const Passes& /*passes*/, double /*done*/) {});
    Field told = tape.element_field(2);
    for (Index f = 0; f < graph.size(); ++f) {
      const auto& row = *reinterpret_cast<const NoiseRow*>(estimates->row(f));
      told->row(f)[0] = float(std::clamp<double>(std::exp2(row.log_level), min_level, max_level));
      told->row(f)[1] = std::clamp(row.log_correlation, 0.0F, max_log_correlation);
    }
    return told;
  }

  /// The distance from a unit vector to the true normal, with a penalty on its square against flipped faces.
  Values normal_loss(Program& program, const Values& normal, float of_square) const {
    const Values truth = program.load(shape), square = squared_norm(normal - truth.slice(0, 3));
    return truth[3] * square * (reciprocal_root(square, 1e-5F) + of_square);
  }

  /// Each pass's estimate of the normal has a small loss of its own, which helps most at the start.
  Observer pass_losses(double weight) {
    return [this, weight](const Passes& passes, double /*done*/) {
      tape.add_loss(weight,
                    [&](Program& program) { return normal_loss(program, program.load(passes.targets, {}, 3), 0.5F); });
    };
  }

  detail::Surface surface;
  detail::MeshPart part;
  detail::WeightedGraph graph;
  detail::Job job;
  Tape tape;
  TapedGeometry geometry;
  /// The part's true vertices.
  Points clean;
  /// The true normal, and the face's weight in the loss.
  Field shape;
  /// The first two numbers of a NoiseRow. Then how much it matters that the noise is found, or −1 if there is none.
  Field noise;
};

/// |a|, with its corner rounded over about √shift.
Values smooth_length(const Values& a, float shift) {
  const Values square = squared_norm(a);
  return square * reciprocal_root(square, shift);
}

}  // namespace

Example noise_example(NoisyMesh mesh) {
  const Index cost = mesh.noisy.faces.size();
  return {cost, [made = std::move(mesh)](Model& model, double progress, std::vector<float>& gradient) {
            MeshOnTape on(made, model);
            const Field estimates = estimate_noise(on.tape, on.geometry, on.pass_losses(0.3 * (1 - progress)));
            const double loss = on.tape.add_loss(1, [&](Program& program) {
              const Values truth = program.load(on.noise), found = program.load(estimates), errors = found - truth;
              const Values noisy = relu(truth[2]), clean = relu(truth[2] * -1);
              // To harm a clean mesh is worse than to leave some noise.
              const Values likelihood =
                  noisy * log2(found[2], 1e-5F) + clean * log2(affine(found[2], -1, 1), 1e-5F) * 2;
              return noisy * (smooth_length(errors[0], 0.01F) + smooth_length(errors[1], 0.01F) * 0.5F) - likelihood;
            });
            gradient = on.tape.backpropagate();
            return loss;
          }};
}

Example filter_example(NoisyMesh mesh, int seed, Told source) {
  const Index cost = mesh.noisy.faces.size();
  return {cost, [made = std::move(mesh), seed, source, told = Field()](Model& model, double progress,
                                                                       std::vector<float>& gradient) mutable {
            MeshOnTape on(made, model);
            if (!told) told = source == Told::estimate ? on.estimated_noise() : on.perturbed_noise(seed);

            Field present;
            const Observer pass_losses = on.pass_losses(0.1 * std::pow(1 - progress, 2) + 0.003);
            filter_surface(on.tape, on.geometry, told, [&](const Passes& passes, double done) {
              pass_losses(passes, done);
              present = passes.present;
            });
            const auto normal = [&](Program& program) { return normalised(program.load(present, {}, 3), 1e-7F); };
            on.tape.add_loss(1, [&](Program& program) { return on.normal_loss(program, normal(program), 0.5F); });
            // Much of a depth camera's error is a bias that nothing can find.
            on.geometry.add_distance_loss(made.noise == "depth camera" ? 0.06 : 0.22, on.clean);
            const double degrees = 180 / std::numbers::pi * on.tape.add_loss(0, [&](Program& program) {
              return on.normal_loss(program, normal(program), 0);
            });

            // The square root is a compromise between counting a mesh's error in degrees, and relative to itself.
            gradient = on.tape.backpropagate();
            for (float& each : gradient) each /= float(std::sqrt(0.3 + degrees));
            return degrees;
          }};
}

}  // namespace selvage::training
