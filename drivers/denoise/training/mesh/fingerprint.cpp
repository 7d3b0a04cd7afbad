#include "fingerprint.hpp"

#include <selvage/detail/shapes.hpp>
#include <selvage/noise.hpp>

#include "../shapes/mesh_tools.hpp"
#include "../shapes/random_shapes.hpp"
#include "losses.hpp"

namespace selvage::training {
namespace {

/// Between them they make every feature vary: they have flipped faces, quads, correlated noise, and a border.
std::vector<NoisyMesh> fixed_meshes() {
  const auto with_noise = [](const Mesh& clean, double sigma, NoiseDirection direction = NoiseDirection::normal) {
    const Mesh noisy = add_noise(clean, {.sigma = sigma * clean.mean_edge_length(), .direction = direction});
    return NoisyMesh{{clean, noisy, Eigen::ArrayXd::Ones(clean.vertices.rows())}, "fixed", "Gaussian"};
  };
  NoisyMesh bumpy = with_noise(detail::icosphere(3), 0.5);
  bumpy.noisy.vertices =
      bumpy.clean.vertices + face_means(bumpy.clean, bumpy.noisy.vertices - bumpy.clean.vertices).matrix();
  const Mesh box = detail::box(10);
  return {with_noise(detail::machined_part(16), 0.4, NoiseDirection::random), with_noise(in_quads(box), 0.15), bumpy,
          with_noise(faces_where(box, [&](Index f) { return f < box.faces.size() / 2; }), 0.02)};
}

}  // namespace

Signal fingerprint(std::span<const float> noise_weights, std::span<const float> filter_weights) {
  Model noise{{}, {noise_weights.begin(), noise_weights.end()}},
      filter{{}, {filter_weights.begin(), filter_weights.end()}};
  const std::vector<NoisyMesh> meshes = fixed_meshes();
  Signal losses(std::ssize(meshes), 2);
  std::vector<float> gradient;
  for (int k = 0; k < losses.rows(); ++k) {
    losses(k, 0) = noise_example(meshes[k]).evaluate(noise, 1, gradient);
    losses(k, 1) = filter_example(meshes[k], k).evaluate(filter, 1, gradient);
  }
  return losses;
}

}  // namespace selvage::training
