#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/mesh_texture.hpp>

#include "offsets.hpp"

namespace selvage::detail {

struct MeshCodec;

/// Faces number their vertices with an int.
constexpr std::int64_t most_vertices = std::numeric_limits<int>::max();

/// A column of numbers in a file: the offset of each, and their type.
struct StoredField {
  /// The offset of a row that has no such number, as an OBJ vertex may have no colour.
  static constexpr std::size_t absent = std::string::npos;

  std::string name = {};
  Elements on = Elements::vertices;
  NumberType type = NumberType::float64;
  FileOffsets offsets = {};          ///< Ascending, apart from the absent.
  std::size_t type_offset = absent;  ///< Where the header names the type, if it may name another.
};

struct StoredNormals {
  enum class Per { vertex, face, corner };

  Per per = Per::vertex;
  std::array<StoredField, 3> axes = {};
  std::vector<int> of_corner = {};  ///< For Per::corner: the normal that each corner uses, or -1.
};

/// Where a new attribute can be inserted: the offset for its declaration in the header, and the end of each record.
struct InsertionPoints {
  std::size_t declaration = StoredField::absent;
  FileOffsets record_ends = {};
};

/// A parsed file whose numbers cannot be replaced where they lie. Its functions get only a mesh that was read from it,
/// and still has the same faces and number of vertices.
class MeshDocument {
 public:
  virtual ~MeshDocument() = default;

  virtual bool can_hold(const Mesh& mesh, const Attribute& attribute) const = 0;
  /// The file with the mesh's present coordinates and attributes, and normals to match.
  virtual std::string update(const Mesh& mesh) const = 0;
  /// What update() changes or drops, besides the attributes that it cannot hold.
  virtual Phrases lost(const Mesh& /*mesh*/) const { return {}; }
  /// Empty if the file has none.
  virtual TextureCoordinates texture_coordinates() const { return {}; }
};

/// A hash, by which to tell whether faces have been changed.
std::size_t fingerprint(const Faces& faces);

/// A mesh file, and the offset of each number in it. A format's reader only records the offsets; loading the numbers
/// and replacing them is then the same for every format.
class MeshSource {
 public:
  std::filesystem::path file;
  const MeshCodec* codec = nullptr;
  std::string_view format_name;  ///< Such as "OBJ" or "PLY (ASCII)".
  std::string bytes;             ///< Decoded, if the file is text. All offsets count in here.
  Encoding encoding = Encoding::narrow;
  TextSyntax syntax;
  std::optional<std::endian> binary;  ///< The byte order, unless the numbers are text.

  std::array<StoredField, 3> position;  ///< A row per vertex; in STL, a row per corner.
  std::vector<StoredField> attributes;
  std::vector<StoredNormals> normals;
  std::array<InsertionPoints, 2> insertion_points_of;  ///< For vertices, then faces.
  Phrases extras;                                      ///< What the file holds and a Mesh does not.
  std::vector<StoredField> reserved;                   ///< Names in use that are not attributes, such as a PLY list.

  /// Set in place of the offsets, by a codec that has `open`.
  std::unique_ptr<const MeshDocument> document;

  std::vector<std::size_t> element_ends;  ///< Where the data of each of a PLY's elements ends.

  StoredField texcoords;                   ///< The `texcoord` lists of a PLY's faces, end to end.
  std::vector<std::size_t> texcoord_ends;  ///< Where each face's list ends among them.
  std::vector<std::string> texture_files;  ///< Those that a PLY's header names.
  /// An OBJ's `mtllib` lines, each whole and word by word, since programs differ on whether a name may have spaces.
  std::vector<std::string> material_files;

  /// The mesh as it was read. The faces are then moved into the Mesh, and only their fingerprint stays here.
  Points vertices;
  Faces faces;
  std::size_t faces_fingerprint = 0;

  TextScanner scanner() const { return {file, bytes, syntax}; }
  InsertionPoints& insertion_points(Elements on) { return insertion_points_of[on == Elements::faces ? 1 : 0]; }
  const InsertionPoints& insertion_points(Elements on) const {
    return insertion_points_of[on == Elements::faces ? 1 : 0];
  }
  const StoredField* find_attribute(std::string_view name, Elements on) const;

  /// NaN where absent. Throws InputError for a word that is not a number.
  Eigen::ArrayXd values(const StoredField& field) const;
  Points values(const std::array<StoredField, 3>& axes) const;

  /// Records the offsets of the next three words on the line, as a row of `axes`.
  static void locate_triple(TextScanner& text, std::array<StoredField, 3>& axes);

  /// Throws InputError that names the line or the byte, whichever suits the file.
  [[noreturn]] void refuse(std::size_t offset, std::string_view cause) const;
};

}  // namespace selvage::detail
