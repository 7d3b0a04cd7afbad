#pragma once

#include <optional>

#include <selvage/detail/mesh_part.hpp>
#include <selvage/detail/run_filter.hpp>
#include <selvage/detail/spikes.hpp>
#include <selvage/holds.hpp>
#include <selvage/mesh_laplacian.hpp>

namespace selvage::detail {

/// What the default method found and did. The counts are of the whole mesh.
struct MeshFindings {
  /// The noise's deviation along the normal at each vertex of this rank's share, in the mesh's units. Zero where there
  /// is none.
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
  /// Each part passes its share of a valid mesh (see MeshLayout), and all ranks the same constraints. `weights` are
  /// those of the paper's methods, and absent for the default. Throws InputError as fixed_points does.
  MeshDenoiser(const Mesh& share, std::optional<FaceLaplacian> weights, const Holds& holds, const Ranks& ranks);

  /// The default method. It estimates the noise from place to place, filters where there is some, and checks what that
  /// removed. `stated` is a deviation in the mesh's units, which replaces the estimate. `strength` multiplies either.
  MeshFindings run_automatic(double strength, std::optional<double> stated, Job& job);

  /// Section 7 of the paper: one filter of the unit normals, then Sun's vertex update.
  void run_paper(const FilterSettings& settings, int vertex_iterations, Job& job);

  /// Where the share's vertices have moved, as far as the constraints allow. `vertices` must be the input's.
  Points result(const Points& vertices) const;

  /// These two leave out the stray vertices that the default method brings back.
  double mean_edge_length() const { return mean_edge_length_; }
  double diagonal() const { return diagonal_; }
  /// With the share's vertices at the given places.
  double mean_edge_length(const Points& vertices) const {
    return surface_.mean_edge_length(surface_.layout.to_patch(vertices));
  }

 private:
  /// Takes a row for each face of the part, and returns one for each of the patch.
  Signal on_patch(const Signal& of_part) const;
  /// The patch's vertices, where the parts have moved them.
  Points moved_vertices() const;
  /// Counts the spikes that are faults, and fixes the others where they were.
  Index judge_spikes(const Eigen::ArrayXd& deviations);
  /// Shortens each vertex's move to its share, and mends the folds and the volume. Returns how many went back.
  Index finish(const Eigen::ArrayXd& shares, const Eigen::ArrayXd& deviations);

  /// It has no sides, and in the end its vertices are the result. The lists below are of its elements.
  Surface surface_;
  std::vector<std::uint8_t> fixed_, border_;
  std::vector<std::array<int, 2>> face_pairs_;
  std::vector<mesh_denoising::Spike> spikes_;
  std::optional<MeshPart> part_;
  double mean_edge_length_ = 0, diagonal_ = 0, max_move_;
};

}  // namespace selvage::detail
