#pragma once

#include <optional>

#include <selvage/detail/mesh_part.hpp>
#include <selvage/detail/run_filter.hpp>
#include <selvage/detail/spikes.hpp>
#include <selvage/detail/surface.hpp>
#include <selvage/holds.hpp>
#include <selvage/mesh_laplacian.hpp>

namespace selvage::detail {

/// What the default method found and did. It is on the root rank.
struct MeshFindings {
  /// The noise's deviation along the normal at each vertex, in the mesh's units. Zero where there is none.
  Eigen::ArrayXd deviations;
  /// The faces that were taken to have noise.
  Index noisy_faces = 0;
  /// The stray vertices that were brought back.
  Index spikes = 0;
  /// The vertices whose move was shortened by a tenth or more, since what it removed was unlike noise, or made a fold.
  Index held_back = 0;
};

/// Denoises a mesh by filtering its face normals and moving its vertices to fit them. The faces are partitioned among
/// the ranks. All calls are collective.
class MeshDenoiser {
 public:
  /// `weights` are those of the paper's methods, and absent for the default. Only the root rank's mesh and constraints
  /// are read. Throws InputError if the mesh is invalid or has no faces.
  MeshDenoiser(const Mesh& mesh, std::optional<FaceLaplacian> weights, const Holds& holds, const Ranks& ranks);

  /// The default method. It estimates the noise from place to place, filters where there is some, and checks what that
  /// removed. `stated` is a deviation in the mesh's units, which replaces the estimate. `strength` multiplies either.
  MeshFindings run_automatic(double strength, std::optional<double> stated, Job& job);

  /// Section 7 of the paper: one filter of the unit normals, then Sun's vertex update.
  void run_paper(const FilterSettings& settings, int vertex_iterations, Job& job);

  /// Moves the root rank's `vertices`, which must be the input's, to the result, as far as the constraints allow.
  void apply(Points& vertices) const;

  /// These two leave out the stray vertices that the default method brings back.
  double mean_edge_length() const { return mean_edge_length_; }
  double diagonal() const { return diagonal_; }

 private:
  /// On the root rank: shortens each vertex's move to its share, and mends the folds and the volume.
  void finish(Points moved, const Eigen::ArrayXd& shares, MeshFindings& findings);

  Ranks ranks_;
  double mean_edge_length_ = 0, diagonal_ = 0, max_move_;
  std::optional<Partition> partition_;
  std::optional<MeshPart> part_;

  // On the root rank. The surface has no sides, and in the end its vertices are the result.
  std::optional<Surface> surface_;
  std::vector<std::uint8_t> fixed_, border_;
  std::vector<std::array<int, 2>> face_pairs_;
  std::vector<mesh_denoising::Spike> spikes_;
};

}  // namespace selvage::detail
