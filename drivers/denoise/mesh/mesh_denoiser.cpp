#include <selvage/detail/mesh_denoiser.hpp>

#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/surface.hpp>
#include <selvage/detail/vertex_fit.hpp>
#include <selvage/error.hpp>

#include "passes.hpp"

namespace selvage::detail {

MeshDenoiser::MeshDenoiser(const Mesh& mesh, FaceLaplacian weights, const Holds& holds, const Ranks& ranks)
    : max_move_(holds.max_move) {
  Mesh welded;
  std::vector<std::uint8_t> border;
  Laplacian whole;
  on_root(ranks, [&] {
    if (mesh.faces.size() == 0) throw InputError("the mesh has no faces");
    Surface surface(mesh);
    mean_edge_length_ = surface.mesh.mean_edge_length();
    whole = face_laplacian(surface.mesh, surface.sides, weights);
    diagonal_ = surface.mesh.diagonal();
    roughness_ = Roughness(surface);
    fixed_ = fixed_points(holds, mesh.vertices.rows(), &surface);
    border = surface.border();
    for (std::size_t v = 0; v < border.size(); ++v) border[v] = fixed_[v] != 0 ? MeshPart::fixed : border[v];
    volume_.emplace(surface);
    welded_to_ = std::move(surface.welded_to);
    welded = std::move(surface.mesh);
  });
  for (double* figure : {&mean_edge_length_, &diagonal_, &roughness_.confidence, &roughness_.spike_deviation})
    broadcast_value(*figure, ranks.all());
  const Partition faces(std::move(whole), ranks);
  laplacian_ = faces.laplacian();
  part_.emplace(welded, border, faces);
}

double MeshDenoiser::run_automatic(double strength, std::optional<double> stated, Job& job) {
  using namespace mesh_denoising;
  if (!(strength >= 0 && strength <= 10))
    throw InputError(fmt::format("the strength is {}, but must be from 0 to 10", strength));
  if (stated && !(*stated >= 0 && *stated <= 2))
    throw InputError(fmt::format("the noise is {}, but must be from 0 to 2 edge lengths", *stated));
  job.samples = sphere_samples;
  if (mean_edge_length_ == 0) return 0;

  const FaceFields fields{*laplacian_, mean_edge_length_, job};
  NoiseLevel noise = noise_level(fields, part_->mesh, roughness_);
  const double confidence =
      stated ? 1 : std::max(roughness_.confidence, confidence_by_edge_length(mean_edge_length_ / diagonal_));
  if (stated) noise.level = *stated / deviation_at_level_one;
  if (!stated && roughness_.confidence < 0.5) max_move_ = std::min(max_move_, harmless_move * diagonal_ * strength);
  const double found = confidence * noise.level * deviation_at_level_one;

  // The networks remove the noise that they see, whatever level they are given. So a low confidence, strength or level
  // must shorten the moves as well.
  noise.level *= strength;
  move_fraction_ = std::min({1.0, 2 * confidence, std::sqrt(strength),
                             noise.level / std::lerp(faint_shape, faint_noise, roughness_.confidence)});
  if (move_fraction_ == 0) return found;
  Passes passes(fields, *part_, noise);
  for (int pass = 0; pass < pass_count; ++pass) {
    const auto predict = [&](int /*f*/, const NetworkInput& input) { return trained_networks[pass](input); };
    passes.update_vertices(pass, passes.predict_normals(pass, predict));
    if (job.progress) job.progress((pass + 1.0) / pass_count);
  }
  return found;
}

void MeshDenoiser::run_paper(const FilterSettings& settings, int vertex_iterations, Job& job) {
  const Signal normals = run_filter(*laplacian_, face_normals(part_->mesh), nullptr, settings, job);
  VertexFit fit(*part_);
  fit(normals, {.iterations = vertex_iterations});
}

void MeshDenoiser::gather(Points& vertices) const {
  const Points before = vertices;
  part_->gather_vertices(vertices);
  for (Index v = 0; v < std::ssize(welded_to_); ++v) vertices.row(v) = vertices.row(welded_to_[v]);
  if (fixed_.empty()) return;
  if (move_fraction_ < 1) vertices = before + move_fraction_ * (vertices - before);
  volume_->restore(before, vertices);
  apply_constraints(before, fixed_, max_move_, vertices);
}

}  // namespace selvage::detail
