#pragma once

#include "gltf_asset.hpp"
#include "scene_part.hpp"

namespace selvage::detail {

class GltfDocument : public MeshDocument {
 public:
  /// The primitives of one instance of a mesh that have the same vertices.
  struct Block {
    std::size_t mesh = 0;
    /// The accessor of each of POSITION, NORMAL and so on.
    GltfAsset::Json attributes;
    ScenePart part;
    /// False in the later instances of a mesh.
    bool is_first = true;
  };

  /// The faces from one primitive.
  struct FaceRun {
    std::size_t block = 0;
    Index first = 0, end = 0;
    std::optional<std::size_t> material;
  };

  explicit GltfDocument(GltfAsset parsed) : asset(std::move(parsed)) {}

  bool can_hold(const Mesh& mesh, const Attribute& attribute) const override;
  /// As GLB.
  std::string update(const Mesh& mesh) const override;
  Phrases lost(const Mesh& mesh) const override;
  TextureCoordinates texture_coordinates() const override;

  /// The columns of a block's colours and of its application's own attributes. `name` gets the glTF name of each.
  std::vector<Attribute> attributes_of(const Block& block, std::vector<std::string>* names = nullptr) const;
  /// Throws InputError unless the block's attribute has a row for each vertex, and from `least` to `most` columns.
  Signal read(const Block& block, const std::string& name, Index least, Index most) const;
  std::string material_name(std::optional<std::size_t> material) const;

  GltfAsset asset;
  std::vector<Block> blocks;
  std::vector<FaceRun> runs;
  Faces faces;
  std::vector<InstancePair> instances;
  bool was_compressed = false;
};

Mesh open_gltf(MeshSource& source);

}  // namespace selvage::detail
