#include "feature_statistics.hpp"

#include <selvage/detail/shapes.hpp>
#include <selvage/noise.hpp>

#include "mesh_in_training.hpp"
#include "random_shapes.hpp"

namespace selvage::training {
namespace {

constexpr int entry_count = NetworkInput::feature_count + NetworkInput::correction_count + 1;
using Entries = Eigen::Array<double, 1, entry_count>;

Entries entries_of(const NetworkInput& input, const FaceVector& truth) {
  const FaceVector error = truth - input.estimate;
  Entries entries;
  int k = 0;
  for (const float feature : input.features) entries[k++] = feature;
  for (const auto correction : input.corrections.rowwise()) entries[k++] = correction.dot(error);
  entries[k] = error.norm();
  return entries;
}

/// Pairs of a clean and a noisy mesh, which between them make every feature vary: one has flipped faces, one quads, one
/// correlated noise, and one hardly any noise.
std::vector<std::pair<Mesh, Mesh>> fixed_meshes() {
  const auto with_noise = [](const Mesh& clean, double sigma, NoiseDirection direction = NoiseDirection::normal) {
    return std::pair(clean, add_noise(clean, {.sigma = sigma * clean.mean_edge_length(), .direction = direction}));
  };
  auto [ball, bumpy] = with_noise(detail::icosphere(4), 0.5);
  Signal moves = bumpy.vertices - ball.vertices;
  for (int round = 0; round < 2; ++round) moves = face_means(ball, moves);
  bumpy.vertices = ball.vertices + moves.matrix();
  return {with_noise(detail::machined_part(16), 0.4, NoiseDirection::random),
          with_noise(in_quads(detail::box(16)), 0.15),
          {ball, bumpy},
          with_noise(detail::box(10), 0.01)};
}

}  // namespace

Signal feature_statistics(std::span<const Network> networks, const Ranks& ranks) {
  std::vector<Entries> sums(networks.size(), Entries::Zero()), squares = sums;
  double faces = 0;
  for (const auto& [clean, noisy] : fixed_meshes()) {
    MeshInTraining mesh(clean, noisy, ranks);
    std::vector<Entries> of_faces(mesh.truth.rows());
    faces += double(of_faces.size());
    for (int pass = 0; pass < std::ssize(networks); ++pass) {
      const auto predict = [&](int f, const NetworkInput& input) {
        of_faces[f] = entries_of(input, mesh.truth.row(f));
        return networks[pass](input);
      };
      mesh.passes.update_vertices(pass, mesh.passes.predict_normals(pass, predict));
      for (const Entries& entries : of_faces) {
        sums[pass] += entries;
        squares[pass] += entries.square();
      }
    }
  }

  Signal table(std::ssize(networks) * entry_count, 4);
  for (int row = 0; row < table.rows(); ++row) {
    const int pass = row / entry_count, entry = row % entry_count;
    const double mean = sums[pass][entry] / faces, variance = squares[pass][entry] / faces - mean * mean;
    table.row(row) << pass, entry, mean, std::sqrt(std::max(variance, 0.0));
  }
  return table;
}

}  // namespace selvage::training
