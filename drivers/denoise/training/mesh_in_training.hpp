#pragma once

#include <numbers>

#include <selvage/detail/surface.hpp>
#include <selvage/mesh_laplacian.hpp>

#include "drivers/denoise/mesh/passes.hpp"

namespace selvage::training {

/// The fits run on one thread of one rank, so that their results do not depend on the number of cores.
inline Ranks one_thread() { return Ranks({.comm = MPI_COMM_SELF, .threads = 1}); }

/// A noisy mesh on its way through the denoiser's passes, with its true normals. Unlike MeshDenoiser, it trusts the
/// estimate of the noise however coarse the mesh is. `ranks` must be a single rank.
struct MeshInTraining {
  MeshInTraining(const Mesh& clean, const Mesh& noisy, const Ranks& ranks)
      : faces(face_laplacian(noisy, FaceLaplacian::uniform), ranks),
        truth(faces.scatter(face_normals(clean)).cast<float>()),
        part(noisy, detail::Surface(noisy).border(), faces),
        fields{faces.laplacian(), noisy.mean_edge_length(), job},
        noise(noise_level(fields, part.mesh, detail::Roughness(detail::Surface(noisy)))),
        passes(fields, part, noise) {}
  MeshInTraining(const MeshInTraining&) = delete;

  /// The mean angle between the present normals and the true ones, in degrees.
  double error() const {
    const Eigen::ArrayXf cosines = face_normals(part.mesh).cast<float>().cwiseProduct(truth).rowwise().sum();
    return cosines.min(1).max(-1).acos().mean() * 180 / std::numbers::pi;
  }

  detail::Job job;
  Partition faces;
  detail::mesh_denoising::FaceVectors truth;
  detail::MeshPart part;
  detail::mesh_denoising::FaceFields fields;
  detail::mesh_denoising::NoiseLevel noise;
  detail::mesh_denoising::Passes passes;
};

}  // namespace selvage::training
