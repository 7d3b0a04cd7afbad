#include <selvage/detail/mesh_denoiser.hpp>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/volume_constraint.hpp>
#include <selvage/error.hpp>

#include "folds.hpp"
#include "noisy_faces.hpp"
#include "stages.hpp"

namespace selvage::detail {
namespace {

using mesh_denoising::Stages;

/// For each vertex, the mean of its faces' values; or zero if any of them is zero, or it has none.
Eigen::ArrayXd on_vertices(const Mesh& mesh, const Eigen::ArrayXd& of_faces) {
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(mesh.vertices.rows()), counts = sums;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    for (const int v : mesh.faces[f]) sums[v] += of_faces[f], counts[v] += of_faces[f] == 0 ? HUGE_VAL : 1;
  }
  return sums / counts.max(1);
}

}  // namespace

MeshDenoiser::MeshDenoiser(const Mesh& mesh, std::optional<FaceLaplacian> weights, const Holds& holds,
                           const Ranks& ranks)
    : ranks_(ranks), max_move_(holds.max_move) {
  Laplacian whole;
  on_root(ranks, [&] {
    if (mesh.faces.size() == 0) throw InputError("the mesh has no faces");
    Surface& surface = surface_.emplace(mesh);
    fixed_ = fixed_points(holds, mesh.vertices.rows(), &surface);
    border_ = surface.border();
    for (std::size_t v = 0; v < border_.size(); ++v) border_[v] = fixed_[v] != 0 ? MeshPart::fixed : border_[v];
    if (weights) {
      whole = face_laplacian(surface.mesh, surface.sides, *weights);
    } else {
      spikes_ = mesh_denoising::remove_spikes(surface, fixed_);
      whole = mesh_denoising::face_graph(surface);
      face_pairs_.reserve(whole.edges.size());
      for (const Edge& edge : whole.edges) face_pairs_.push_back({int(edge.a), int(edge.b)});
    }
    surface.sides = {};
    mean_edge_length_ = surface.mesh.mean_edge_length();
    diagonal_ = surface.mesh.diagonal();
  });
  for (double* figure : {&mean_edge_length_, &diagonal_}) broadcast_value(*figure, ranks.all());
  partition_.emplace(std::move(whole), ranks);
  const Mesh none;
  part_.emplace(surface_ ? surface_->mesh : none, border_, *partition_);
}

MeshFindings MeshDenoiser::run_automatic(double strength, std::optional<double> stated, Job& job) {
  MeshFindings findings;
  if (surface_) findings.deviations.setZero(surface_->mesh.vertices.rows());
  if (strength == 0 || stated == 0) max_move_ = 0;
  if (mean_edge_length_ == 0 || stated == 0) return findings;

  std::optional<Stages> stages(std::in_place, partition_->laplacian(), *part_, mean_edge_length_, job);
  Signal noise = partition_->gather(stages->estimate());
  on_root(ranks_, [&] {
    if (stated) {
      noise.col(Stages::deviation) = *stated;
      noise.col(Stages::log_correlation) *= noise.col(Stages::probability);
    } else {
      mesh_denoising::keep_noisy_regions(surface_->mesh, face_pairs_, noise);
    }
    findings.noisy_faces = (noise.col(Stages::deviation) > 0).count();
    findings.deviations = on_vertices(surface_->mesh, noise.col(Stages::deviation))(surface_->welded_to);
    for (const auto& [vertex, certain] : spikes_) {
      const bool is_fault = (certain || findings.deviations[vertex] > 0) && max_move_ > 0;
      is_fault ? void(++findings.spikes) : void(fixed_[vertex] = 1);
    }
    for (Index v = 0; v < std::ssize(fixed_); ++v) fixed_[v] = fixed_[surface_->welded_to[v]];
  });
  broadcast_value(findings.noisy_faces, ranks_.all());
  if (findings.noisy_faces == 0 || strength == 0) return findings;

  noise = partition_->scatter(noise.leftCols<2>());
  noise.col(Stages::deviation) *= strength;
  stages->filter(std::move(noise));
  // The filter removes the noise that it sees, even if it is told of less. So a low strength shortens the moves too.
  const Signal shares = partition_->gather(stages->check(1 / std::min(1.0, strength)));
  stages.reset();

  Points moved = surface_ ? surface_->mesh.vertices : Points();
  part_->gather_vertices(moved);
  on_root(ranks_, [&] {
    const Eigen::ArrayXd of_vertices = on_vertices(surface_->mesh, shares.col(0));
    findings.held_back = (of_vertices > 0 && of_vertices < 0.9 && findings.deviations > 0).count();
    finish(std::move(moved), of_vertices * std::sqrt(std::min(1.0, strength)), findings);
  });
  return findings;
}

void MeshDenoiser::finish(Points moved, const Eigen::ArrayXd& shares, MeshFindings& findings) {
  Mesh& mesh = surface_->mesh;
  const Points before = mesh.vertices;
  std::vector<std::uint8_t> free(before.rows());
  for (Index v = 0; v < before.rows(); ++v) {
    if (moved.row(v) == before.row(v)) continue;
    mesh.vertices.row(v) += shares[v] * (moved.row(v) - before.row(v));
    free[v] = border_[v] == 0 ? 1 : 0;
  }
  mesh_denoising::untangle(mesh, free);
  moved = mesh.vertices;
  restore_volume(*surface_, before, moved, findings.deviations);
  mesh.vertices = std::move(moved);
  findings.held_back += mesh_denoising::undo_new_folds(mesh, before, face_pairs_);
}

void MeshDenoiser::run_paper(const FilterSettings& settings, int vertex_iterations, Job& job) {
  const Signal normals = run_filter(partition_->laplacian(), face_normals(part_->mesh), nullptr, settings, job);
  std::vector<FaceTarget> targets(normals.rows());
  for (Index f = 0; f < normals.rows(); ++f) targets[f].normal = normals.row(f).cast<float>();
  VertexFit fit(*part_);
  fit(targets, {.iterations = vertex_iterations});
  Points moved = surface_ ? surface_->mesh.vertices : Points();
  part_->gather_vertices(moved);
  on_root(ranks_, [&] {
    restore_volume(*surface_, surface_->mesh.vertices, moved);
    surface_->mesh.vertices = std::move(moved);
  });
}

void MeshDenoiser::apply(Points& vertices) const {
  if (!surface_) return;
  Points result = surface_->mesh.vertices(surface_->welded_to, Eigen::all);
  apply_constraints(vertices, fixed_, max_move_, result);
  vertices = std::move(result);
}

}  // namespace selvage::detail
