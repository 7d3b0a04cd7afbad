#pragma once

#include <map>

#include <selvage/detail/formats.hpp>
#include <selvage/detail/volume_cells.hpp>

#include "number_cursor.hpp"

namespace selvage::detail {

/// An array as a file stores it. One on cells has a row for every cell, and not only for the solid ones.
struct FileArray {
  std::string name;
  TetElements on = TetElements::vertices;
  std::vector<double> values;
  Index columns = 1;
  NumberType type = NumberType::float64;

  Index rows() const { return std::ssize(values) / columns; }
  std::span<const double> row(Index r) const { return std::span(values).subspan(r * columns, columns); }
};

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

  /// Gives the array a name of its own if another has taken it.
  void add(FileArray array);
  /// `nodes` are in VTK's order, and `place` is among all the cells.
  void add_solid(const CellKind& kind, std::span<const int> nodes, Index place);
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
  Index cells = 0;
  /// For each solid cell, its place among all the cells.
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
