#pragma once

#include <string>
#include <vector>

#include <selvage/mesh.hpp>

namespace selvage {

/// A row of u and v for each of Faces::corners(). NaN where a corner has none.
using CornerCoordinates = Eigen::Matrix<double, Eigen::Dynamic, 2, Eigen::RowMajor>;

/// The faces that share one texture.
struct TexturedMaterial {
  /// OBJ's `usemtl`; in a PLY, the `TextureFile` that `texnumber` counts to, or else that number. `default` for faces
  /// that name none.
  std::string name;
  std::vector<int> faces;
};

struct TextureCoordinates {
  CornerCoordinates corners;
  /// In the order of first use. Faces that lack a coordinate are in none, so this is empty for a mesh with no texture.
  std::vector<TexturedMaterial> materials;
};

/// From OBJ's `vt`, a PLY's `texcoord` list on faces, or the vertex attributes `s,t`, `u,v` or `texture_u,texture_v`.
/// Throws InputError, with the line or byte, for one that is malformed or not finite, and if the file's coordinates go
/// with faces that have since been changed.
TextureCoordinates texture_coordinates(const Mesh& mesh);

}  // namespace selvage
