#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "source.hpp"

namespace selvage::detail {

constexpr std::array<std::string_view, 4> colour_names{"red", "green", "blue", "alpha"};

/// Records the offsets of the colours that may follow the coordinates on the vertex lines of OBJ and OFF.
class ColourLocator {
 public:
  explicit ColourLocator(MeshSource& source) : source_(source) {}

  /// Takes the rest of a vertex's line, of which the last `others` numbers are known not to be a colour.
  void locate(TextScanner& text, std::size_t others = 0);
  /// Records the colours as attributes or, if the lines end with their coordinates, where colours could go.
  void finish();

 private:
  MeshSource& source_;
  std::array<FileOffsets, 4> offsets_;
  FileOffsets line_ends_;
  std::vector<std::string_view> words_;
  bool all_bare_ = true;
  bool all_integers_ = true;
};

/// A mesh's vertex colours, scaled for writing to a file that does not have them yet.
class VertexColours {
 public:
  explicit VertexColours(const Mesh& mesh) : VertexColours(mesh.attributes, mesh.source.get()) {}
  explicit VertexColours(const std::vector<Attribute>& attributes, const MeshSource* source = nullptr);

  /// 0, 3 or 4.
  int channels() const { return static_cast<int>(channels_.size()); }
  /// The value that stands for full brightness.
  double full_scale() const { return full_scale_; }
  bool includes(const Attribute& attribute) const;
  /// From 0 to 1, whatever the attribute's scale. White and opaque where the mesh does not say.
  double fraction(Index vertex, int channel) const;
  Eigen::ArrayXd fractions(int channel) const;

 private:
  std::vector<const Attribute*> channels_;
  double full_scale_ = 1;
};

}  // namespace selvage::detail
