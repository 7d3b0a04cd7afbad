#pragma once

#include <array>
#include <string>
#include <vector>

#include <selvage/mesh_texture.hpp>

namespace selvage::detail {

/// What a texture shows beyond the coordinates 0 and 1.
enum class TextureWrap { repeat, clamp, mirror };

struct Material {
  /// In sRGB, from 0 to 1.
  Eigen::Array3d colour = Eigen::Array3d::Ones();
  /// Among MeshMaterials::images, or −1.
  int image = -1;
  std::array<TextureWrap, 2> wrap = {};
  /// Whether the colour multiplies the image. Exporters of OBJ write any colour beside a texture, black too.
  bool tints_image = false;
};

/// An image file that has not been decoded.
struct TextureFile {
  std::string name, bytes;
};

/// The colours of a mesh's file that are not among its attributes.
struct MeshMaterials {
  std::vector<Material> materials;
  /// For each face, its place among the materials, or −1.
  std::vector<int> of_face;
  std::vector<TextureFile> images;
  /// Empty if there are no images.
  CornerCoordinates corners;
  /// A sentence for each thing that the file names and that could not be read.
  std::vector<std::string> warnings;
};

/// From an OBJ's MTL files, a PLY's `TextureFile`, a glTF's base colours, or the face colours of OFF and binary STL.
/// There are none if the mesh has no source, or its faces have been changed.
MeshMaterials read_materials(const Mesh& mesh);

}  // namespace selvage::detail
