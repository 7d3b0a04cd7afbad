#pragma once

#include <selvage/error.hpp>
#include <selvage/options.hpp>

/// denoise() of <selvage/operations.hpp>, for callers that want only the shape back.
namespace selvage {

/// Removes noise from a mesh's shape, and keeps its creases. Only the vertices change; those that no face uses do not.
/// A coarse mesh whose roughness looks like its shape comes back as it was.
///
/// Collective. The root rank's mesh is the one that counts: the other ranks may all pass the same, and get the result
/// too, or pass an empty one. Throws InputError for a mesh that is invalid or has no faces.
Mesh denoise(const Mesh& mesh, const DenoiseOptions& options = {});

/// The same for plain arrays, as libigl and Open3D hold a mesh: three coordinates to a row, and a polygon's vertex
/// numbers to a row. Returns the new vertices.
template <class V, class F>
typename V::PlainObject denoise(const Eigen::MatrixBase<V>& vertices, const Eigen::MatrixBase<F>& faces,
                                const DenoiseOptions& options = {}) {
  if (vertices.cols() != 3) throw InputError("the vertices must be in rows of three coordinates");
  return denoise(Mesh{vertices.template cast<double>(), faces}, options).vertices.template cast<typename V::Scalar>();
}

/// The same for a cloud. The result has new normals; those that are given only settle their signs. A missing point
/// stays, and gets NaN for its normal. If the options drop rows, only the root rank's result has attributes. Throws
/// InputError for an invalid cloud.
Cloud denoise(const Cloud& cloud, const DenoiseOptions& options = {});

}  // namespace selvage
