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
  Mesh tidy;
  std::vector<std::uint8_t> border;
  Laplacian whole;
  ranks.together([&] {
    if (ranks.rank() != 0) return;
    if (mesh.faces.size() == 0) throw InputError("the mesh has no faces");
    Surface surface(mesh);
    mean_edge_length_ = surface.mesh.mean_edge_length();
    whole = face_laplacian(surface.mesh, surface.sides, weights);
    diagonal_ = surface.mesh.diagonal();
    roughness_ = Roughness(surface);
    held_ = fixed_points(holds, mesh.vertices.rows(), &surface);
    border = surface.border();
    for (std::size_t v = 0; v < border.size(); ++v) border[v] = held_[v] != 0 ? MeshPart::held : border[v];
    volume_.emplace(surface);
    welded_to_ = std::move(surface.welded_to);
    tidy = std::move(surface.mesh);
  });
  for (double* figure : {&mean_edge_length_, &diagonal_, &roughness_.likeness_to_noise, &roughness_.spikes})
    broadcast_value(*figure, ranks.all());
  const Partition faces(std::move(whole), ranks);
  laplacian_ = faces.laplacian();
  part_.emplace(tidy, border, faces);
}

double MeshDenoiser::run_automatic(double strength, std::optional<double> stated, Job& job) {
  using namespace recipe;
  if (!(strength >= 0 && strength <= 10))
    throw InputError(fmt::format("the strength is {}, but must be from 0 to 10", strength));
  if (stated && !(*stated >= 0 && *stated <= 2))
    throw InputError(fmt::format("the noise is {}, but must be from 0 to 2 edge lengths", *stated));
  job.samples = samples;
  if (mean_edge_length_ == 0) return 0;

  const FaceFields fields{*laplacian_, mean_edge_length_, job};
  NoiseLevel noise = noise_level(fields, part_->mesh, roughness_);
  const double belief = stated ? 1 : std::max(roughness_.likeness_to_noise, fine_edge(mean_edge_length_ / diagonal_));
  if (stated) noise.level = *stated / deviation_at_level_one;
  if (!stated && roughness_.likeness_to_noise < 0.5)
    max_move_ = std::min(max_move_, harmless_move * diagonal_ * strength);
  const double found = belief * noise.level * deviation_at_level_one;

  // Whatever it is told, a blend removes the noise that it sees. So doubt, or a low level, also shortens the moves.
  noise.level *= strength;
  share_ = std::min({1.0, 2 * belief, std::sqrt(strength),
                     noise.level / std::lerp(faint_shape, faint_noise, roughness_.likeness_to_noise)});
  if (share_ == 0) return found;
  Passes recipe(fields, *part_, noise);
  for (int pass = 0; pass < passes; ++pass) {
    recipe.fit(pass, recipe.study(pass, [&](int /*f*/, const Evidence& seen) { return fitted_blends[pass](seen); }));
    if (job.progress) job.progress((pass + 1.0) / passes);
  }
  return found;
}

void MeshDenoiser::run_paper(const FilterSettings& task, int vertex_iterations, Job& job) {
  const Signal normals = run_filter(*laplacian_, face_normals(part_->mesh), nullptr, task, job);
  VertexFit fit(*part_);
  fit(normals, {.iterations = vertex_iterations});
}

void MeshDenoiser::collect(Points& vertices) const {
  const Points before = vertices;
  part_->gather_vertices(vertices);
  for (Index v = 0; v < std::ssize(welded_to_); ++v) vertices.row(v) = vertices.row(welded_to_[v]);
  if (held_.empty()) return;
  if (share_ < 1) vertices = before + share_ * (vertices - before);
  volume_->restore(before, vertices);
  apply_constraints(before, held_, max_move_, vertices);
}

}  // namespace selvage::detail
