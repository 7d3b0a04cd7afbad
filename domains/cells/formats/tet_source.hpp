#pragma once

#include <map>

#include <selvage/detail/formats.hpp>
#include <selvage/detail/volume_cells.hpp>
#include <selvage/mesh.hpp>

#include "number_cursor.hpp"

namespace selvage::detail {

/// What VTK takes an array for.
enum class ArrayRole { none, scalars, normals, texture_coordinates, colours };

/// An array as a file stores it. One on cells has a row for every cell, and not only for the solid ones.
struct FileArray {
  std::string name;
  TetElements on = TetElements::vertices;
  std::vector<double> values;
  Index columns = 1;
  NumberType type = NumberType::float64;
  ArrayRole role = ArrayRole::none;

  Index rows() const { return std::ssize(values) / columns; }
  std::span<const double> row(Index r) const { return std::span(values).subspan(r * columns, columns); }
};

/// The matrix must be stored by rows.
template <class Matrix>
FileArray file_array(const std::string& name, TetElements on, const Matrix& values) {
  return {name, on, {values.data(), values.data() + values.size()}, values.cols()};
}

/// The index of the array that has the same name, elements and width.
std::optional<std::size_t> counterpart(const FileArray& array, const std::vector<FileArray>& others);

bool holds_exactly(NumberType type, std::span<const double> values);

/// How a mesh differs from its file.
struct TetChanges {
  /// By their places in the source's arrays.
  std::map<std::size_t, FileArray> replaced;
  std::vector<FileArray> added;
};

/// A file's bytes, and the mesh and the arrays in them. Each format's subclass adds their offsets.
struct TetSource {
  virtual ~TetSource() = default;

  /// Fills in the members from `format` on.
  virtual void parse() = 0;
  virtual std::vector<ByteSplice> splices(const TetChanges& changes) const = 0;

  /// Takes a file's bytes, and decodes them if they are UTF-16.
  void take(const std::filesystem::path& name, std::string content);
  /// Parses them, and throws InputError if the mesh would not fit in memory.
  void load();

  /// With a row for each point, or for each entry of `cell_of`.
  Signal in_mesh_rows(const FileArray& array) const;
  /// The `present` arrays have such rows.
  TetChanges changes(std::vector<FileArray> present, Phrases& lost) const;
  std::string updated(const TetChanges& changes) const;
  /// Gives each array of a new file the type of number that it has here, where that loses nothing.
  void lend_types(std::vector<FileArray>& others) const;

  /// How many cells are no part of the mesh.
  Index other_cells() const;
  /// What a new file of the mesh does not keep of the cells.
  Phrases lost_cells() const;

  /// Gives the array a name of its own if another has taken it.
  void add(FileArray array);
  /// `nodes` are in VTK's order, and `place` is among all the cells.
  void add_solid(const CellKind& kind, std::span<const int> nodes, Index place);
  void add_face(std::span<const int> corners, Index place);
  /// The file's own line end.
  std::string_view newline() const;

  std::filesystem::path file;
  std::string bytes;
  Encoding encoding = Encoding::narrow;

  std::string format;
  /// The first holds the points' coordinates.
  std::vector<FileArray> arrays;
  /// The kind of each solid cell, and their nodes end to end.
  std::vector<const CellKind*> kinds;
  std::vector<int> solid_nodes;
  /// Only VTK's formats give these, and only if there is no solid cell.
  Faces faces;
  bool has_lines = false;
  Index cells = 0;
  /// For each solid cell or each face, its place among all the cells. A strip or a curved cell may give several.
  std::vector<Index> cell_of;
  /// What else the file has, and a conversion loses.
  Phrases extras;
};

/// The end of the message about a solid cell of another kind.
inline constexpr std::string_view unreadable_cell =
    "which cannot be read: save the mesh with linear or quadratic tetrahedra, pyramids, wedges or hexahedra";

/// A whole new file, with the mesh's cells. The first array holds the points' coordinates.
using TetEncoder = std::string (*)(const std::vector<FileArray>& arrays, const TetMesh& mesh, Phrases& lost);

TetMesh read_into(const std::shared_ptr<TetSource>& source, const std::filesystem::path& file);
/// Updates the mesh's source if that has the `same_format` and still fits, and otherwise uses `encode`.
Phrases update_or_encode(const std::filesystem::path& file, const TetMesh& mesh, bool same_format, TetEncoder encode);

/// The registry's entry for a format whose files are updated in place, through a `Source`.
template <class Source, TetEncoder encode>
Format tet_format(std::string_view name, std::string_view extension) {
  const auto read = [](const std::filesystem::path& file) { return read_into(std::make_shared<Source>(), file); };
  const auto write = [](const std::filesystem::path& file, const TetMesh& mesh) {
    return update_or_encode(file, mesh, dynamic_cast<const Source*>(mesh.source.get()) != nullptr, encode);
  };
  return {.name = name, .domain = "tetrahedra", .extensions = {extension}, .read = read, .write = +write};
}

}  // namespace selvage::detail
