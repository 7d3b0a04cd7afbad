#include <selvage/detail/mesh_denoiser.hpp>

#include <selvage/detail/threads.hpp>
#include <selvage/detail/volume_constraint.hpp>

#include "folds.hpp"
#include "noisy_faces.hpp"
#include "stages.hpp"

namespace selvage::detail {
namespace {

using mesh_denoising::Stages;

/// For each vertex, the mean of its faces' values; or zero if any of them is zero, or it has none. Collective.
Eigen::ArrayXd on_vertices(const Surface& surface, const Eigen::ArrayXd& of_faces) {
  const Mesh& mesh = surface.mesh;
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(mesh.vertices.rows()), counts = sums;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    for (const int v : mesh.faces[f]) sums[v] += of_faces[f], counts[v] += of_faces[f] == 0 ? HUGE_VAL : 1;
  }
  sums /= counts.max(1);
  surface.layout.vertices().update(sums);
  return sums;
}

}  // namespace

MeshDenoiser::MeshDenoiser(const Mesh& share, std::optional<FaceLaplacian> weights, const Holds& holds,
                           const Ranks& ranks)
    : surface_(share, ranks),
      fixed_(surface_.layout.to_patch(fixed_points(holds, surface_.layout.vertex_count(), &surface_))),
      border_(surface_.border()),
      max_move_(holds.max_move) {
  for (std::size_t v = 0; v < border_.size(); ++v) border_[v] = fixed_[v] != 0 ? MeshPart::fixed : border_[v];
  if (!weights) spikes_ = mesh_denoising::remove_spikes(surface_, fixed_);
  mean_edge_length_ = surface_.mean_edge_length(surface_.mesh.vertices);
  diagonal_ = surface_.diagonal();

  Laplacian graph;
  if (!weights) {
    graph = mesh_denoising::face_graph(surface_);
    const Overlap& faces = surface_.layout.faces();
    face_pairs_.reserve(graph.edges.size());
    for (const Edge& edge : graph.edges) {
      if (faces.owns(edge.a) || faces.owns(edge.b)) face_pairs_.push_back({int(edge.a), int(edge.b)});
    }
  } else if (weights == FaceLaplacian::uniform) {
    // Its unit of length is that of the whole mesh, and not of the patch.
    graph = uniform_face_laplacian(surface_.mesh.faces, surface_.sides);
    graph.masses *= std::pow(mean_edge_length_, 2);
  } else {
    graph = face_laplacian(surface_.mesh, surface_.sides, *weights);
  }
  surface_.sides = {};
  part_.emplace(surface_, border_, std::move(graph));
}

Signal MeshDenoiser::on_patch(const Signal& of_part) const {
  Signal rows(surface_.mesh.faces.size(), of_part.cols());
  for_each_index(of_part.rows(), surface_.ranks.threads(),
                 [&](Index f) { rows.row(part_->faces()[f]) = of_part.row(f); });
  surface_.layout.faces().update(rows);
  return rows;
}

Points MeshDenoiser::moved_vertices() const {
  Points moved = surface_.mesh.vertices;
  moved(part_->vertices(), Eigen::all) = part_->mesh.vertices;
  surface_.layout.vertices().update(moved);
  return moved;
}

MeshFindings MeshDenoiser::run_automatic(double strength, std::optional<double> stated, Job& job) {
  MeshFindings findings{Eigen::ArrayXd::Zero(std::ssize(surface_.welded_to))};
  if (strength == 0 || stated == 0) max_move_ = 0;
  if (mean_edge_length_ == 0 || stated == 0) return findings;

  std::optional<Stages> stages(std::in_place, *part_, mean_edge_length_, job);
  Signal noise = on_patch(stages->estimate());
  if (stated) {
    noise.col(Stages::deviation) = *stated;
    noise.col(Stages::log_correlation) *= noise.col(Stages::probability);
  } else {
    mesh_denoising::keep_noisy_regions(surface_, face_pairs_, noise);
  }
  findings.noisy_faces =
      surface_.layout.faces().count(noise.rows(), [&](Index f) { return noise(f, Stages::deviation) > 0; });
  const Eigen::ArrayXd deviations = on_vertices(surface_, noise.col(Stages::deviation));
  findings.spikes = judge_spikes(deviations);

  if (findings.noisy_faces > 0 && strength > 0) {
    noise = noise(part_->faces(), Eigen::seqN(0, 2)).eval();
    noise.col(Stages::deviation) *= strength;
    stages->filter(std::move(noise));
    // The filter removes the noise that it sees, even if it is told of less. So a low strength shortens the moves too.
    const Signal of_faces = stages->check(1 / std::min(1.0, strength));
    stages.reset();
    const Eigen::ArrayXd shares = on_vertices(surface_, on_patch(of_faces).col(0));
    findings.held_back = surface_.layout.vertices().count(
        shares.size(), [&](Index v) { return shares[v] > 0 && shares[v] < 0.9 && deviations[v] > 0; });
    findings.held_back += finish(shares * std::sqrt(std::min(1.0, strength)), deviations);
  }
  findings.deviations = surface_.to_share(deviations, std::move(findings.deviations));
  return findings;
}

Index MeshDenoiser::judge_spikes(const Eigen::ArrayXd& deviations) {
  double faults = 0;
  for (const auto& [vertex, certain] : spikes_) {
    const bool is_fault = (certain || deviations[vertex] > 0) && max_move_ > 0;
    is_fault ? void(++faults) : void(fixed_[vertex] = 1);
  }
  return Index(reduced(faults, MPI_SUM, surface_.ranks.across_parts()));
}

Index MeshDenoiser::finish(const Eigen::ArrayXd& shares, const Eigen::ArrayXd& deviations) {
  Mesh& mesh = surface_.mesh;
  const Points before = mesh.vertices;
  Points moved = moved_vertices();
  std::vector<std::uint8_t> free(before.rows());
  for_each_index(before.rows(), surface_.ranks.threads(), [&](Index v) {
    if (moved.row(v) == before.row(v)) return;
    mesh.vertices.row(v) += shares[v] * (moved.row(v) - before.row(v));
    free[v] = border_[v] == 0 ? 1 : 0;
  });
  mesh_denoising::untangle(surface_, free);
  restore_volume(surface_, before, mesh.vertices, deviations);
  return mesh_denoising::undo_new_folds(surface_, before, face_pairs_);
}

void MeshDenoiser::run_paper(const FilterSettings& settings, int vertex_iterations, Job& job) {
  const Signal normals = run_filter(part_->laplacian(), face_normals(part_->mesh), nullptr, settings, job);
  std::vector<FaceTarget> targets(normals.rows());
  for (Index f = 0; f < normals.rows(); ++f) targets[f].normal = normals.row(f).cast<float>();
  VertexFit fit(*part_);
  fit(targets, {.iterations = vertex_iterations});
  Points moved = moved_vertices();
  restore_volume(surface_, surface_.mesh.vertices, moved);
  surface_.mesh.vertices = std::move(moved);
}

Points MeshDenoiser::result(const Points& vertices) const {
  Points moved = surface_.to_share(surface_.mesh.vertices, vertices);
  apply_constraints(vertices, surface_.to_share(fixed_, std::vector<std::uint8_t>(vertices.rows())), max_move_, moved);
  return moved;
}

}  // namespace selvage::detail
