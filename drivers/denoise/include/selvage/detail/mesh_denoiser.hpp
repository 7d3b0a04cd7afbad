#pragma once

#include <optional>

#include <selvage/detail/mesh_part.hpp>
#include <selvage/detail/roughness.hpp>
#include <selvage/detail/run_filter.hpp>
#include <selvage/detail/volume_constraint.hpp>
#include <selvage/holds.hpp>
#include <selvage/mesh_laplacian.hpp>

namespace selvage::detail {

/// Denoises a mesh by filtering its face normals and then moving its vertices to fit them. The faces are partitioned
/// among the ranks. All calls are collective.
class MeshDenoiser {
 public:
  /// Only the root rank's mesh and constraints are read. Throws InputError if the mesh is invalid or has no faces.
  MeshDenoiser(const Mesh& mesh, FaceLaplacian weights, const Holds& holds, const Ranks& ranks);

  /// The default method (see mesh/passes.hpp), which expects FaceLaplacian::uniform. Returns its estimate of the noise:
  /// the vertices' standard deviation in mean edge lengths. `stated` replaces the estimate.
  double run_automatic(double strength, std::optional<double> stated, Job& job);

  /// Section 7 of the paper: one filter of the unit normals, then Sun's vertex update.
  void run_paper(const FilterSettings& settings, int vertex_iterations, Job& job);

  /// Gathers the result on the root rank, restores the volume and applies the constraints. `vertices` must hold those
  /// of the input.
  void gather(Points& vertices) const;

  double mean_edge_length() const { return mean_edge_length_; }

 private:
  double mean_edge_length_ = 0, diagonal_ = 0, max_move_;
  /// The fraction of each vertex's move that is carried out.
  double move_fraction_ = 1;
  Roughness roughness_;
  std::vector<std::uint8_t> fixed_;
  std::vector<int> welded_to_;
  std::optional<VolumeConstraint> volume_;
  std::optional<LaplaceOperator> laplacian_;
  std::optional<MeshPart> part_;
};

}  // namespace selvage::detail
