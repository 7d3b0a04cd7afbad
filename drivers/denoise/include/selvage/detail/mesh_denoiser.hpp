#pragma once

#include <optional>

#include <selvage/detail/kept_volume.hpp>
#include <selvage/detail/mesh_part.hpp>
#include <selvage/detail/roughness.hpp>
#include <selvage/detail/run_filter.hpp>
#include <selvage/holds.hpp>
#include <selvage/mesh_laplacian.hpp>

namespace selvage::detail {

/// A mesh dealt out to the ranks by faces, for methods that filter its normals and then move its vertices to fit.
/// All calls are collective.
class MeshDenoiser {
 public:
  /// Only rank 0's mesh and holds are read. Throws InputError if it is invalid or has no faces.
  MeshDenoiser(const Mesh& mesh, FaceLaplacian weights, const Holds& holds, const Ranks& ranks);

  /// Our own method, which takes every scale from the mesh; it expects FaceLaplacian::uniform. Returns the noise that
  /// it found, as a deviation of the vertices in mean edge lengths. That may be stated instead.
  double run_automatic(double strength, std::optional<double> stated, Job& job);

  /// Section 7 of the paper: one filter of the unit normals, then Sun's vertex update.
  void run_paper(const FilterSettings& task, int vertex_iterations, Job& job);

  /// On rank 0, writes the moved vertices into those of the mesh that was given.
  void collect(Points& vertices) const;

  double mean_edge_length() const { return mean_edge_length_; }

 private:
  double mean_edge_length_ = 0, diagonal_ = 0, max_move_;
  /// Of each vertex's move, what is carried out.
  double share_ = 1;
  Roughness roughness_;
  std::vector<std::uint8_t> held_;
  std::vector<int> welded_to_;
  std::optional<KeptVolume> volume_;
  std::optional<LaplaceOperator> laplacian_;
  std::optional<MeshPart> part_;
};

}  // namespace selvage::detail
