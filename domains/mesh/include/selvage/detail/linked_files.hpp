#pragma once

#include <filesystem>
#include <vector>

namespace selvage::detail {

/// The files that a mesh's file names by a relative path, and that exist. Each path starts with the mesh's folder.
struct LinkedFiles {
  /// Those that hold its numbers: a glTF's buffers.
  std::vector<std::filesystem::path> buffers;
  /// Those that a result in the same format names too: material libraries and textures.
  std::vector<std::filesystem::path> materials;
};

/// For an OBJ, a PLY or a glTF, without parsing the geometry. Of a damaged file it gives what it found, and throws
/// nothing.
LinkedFiles linked_files(const std::filesystem::path& file);

}  // namespace selvage::detail
