#pragma once

#include "cloud_source.hpp"

/// A share of a binary PLY's vertices as a small PLY of its own, which the reader and the writer treat as any other.
namespace selvage::detail {

struct PlyVertexShare {
  /// Reads one of several nearly equal shares. Throws InputError unless the file is as read_cloud_share requires.
  PlyVertexShare(const std::filesystem::path& file, int share, int shares);

  std::string bytes;
  /// The number of vertices, as the header of the whole file spells it.
  std::string whole_count;
};

/// Takes such a file apart, and puts `whole_count` into its header.
FileShare split_ply_share(const std::filesystem::path& file, std::string bytes, std::string_view whole_count);

}  // namespace selvage::detail
