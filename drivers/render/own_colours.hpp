#pragma once

#include <selvage/detail/materials.hpp>
#include <selvage/detail/texels.hpp>

#include "depth_buffer.hpp"

namespace selvage::detail {

/// The colours of a mesh's vertices, faces and materials, and its textures. The mesh must outlive it.
class OwnColours {
 public:
  /// Adds a warning for each texture or file of materials that cannot be read.
  OwnColours(const Mesh& mesh, std::vector<std::string>& warnings);

  /// Whether there are none, or only the one grey that an exporter gives to everything.
  bool empty() const;

  /// Draws a face, and returns true, if it has a colour.
  bool fill(DepthBuffer& buffer, std::span<DepthBuffer::Corner> polygon, Index face, double brightness) const;

 private:
  const Mesh& mesh_;
  /// From 0 to 255, or NaN. Either may be empty.
  Signal of_vertex_, of_face_;
  MeshMaterials materials_;
  std::vector<Texels> textures_;
};

}  // namespace selvage::detail
