#include "tet_source.hpp"

#include <fmt/format.h>
#include <algorithm>

namespace selvage::detail {

void TetSource::take(const std::filesystem::path& name, std::string content) {
  file = name;
  encoding = detect_encoding(content);
  bytes = decode_text(file, std::move(content), encoding);
  arrays = {{"", TetElements::vertices, {}, 3}};
}

void TetSource::load() {
  parse();
  // A column may become an attribute, with a name of its own.
  constexpr double bytes_per_column = 256;
  double size = 0;
  for (const FileArray& array : arrays) {
    const auto rows = double(array.on == TetElements::cells ? std::ssize(cell_of) : array.rows());
    size += double(array.columns) * (rows * sizeof(double) + bytes_per_column);
    // The number of nodes does not tell a Lagrange cell whose order differs between its axes.
    for (Index r = 0; array.name == "HigherOrderDegrees" && array.columns == 3 && r < array.rows(); ++r) {
      const std::span<const double> order = array.row(r);
      if (order[1] > 0 && (order[0] != order[1] || (order[2] > 1 && order[2] != order[0])))
        refuse(file, fmt::format("cell {} has another order along each axis, which cannot be read", r));
    }
  }
  require_room_for(file, size);
}

Signal TetSource::in_mesh_rows(const FileArray& array) const {
  const Eigen::Map<const Signal> all(array.values.data(), array.rows(), array.columns);
  return array.on == TetElements::cells ? Signal(all(cell_of, Eigen::all)) : Signal(all);
}

Index TetSource::other_cells() const {
  Index others = cells;
  for (std::size_t k = 0; k < cell_of.size(); ++k) others -= k == 0 || cell_of[k] != cell_of[k - 1] ? 1 : 0;
  return others;
}

Phrases TetSource::lost_cells() const {
  Phrases lost;
  const Index others = other_cells();
  if (others > 0) lost.push_back(fmt::format("{} {} of lower dimension", others, others == 1 ? "cell" : "cells"));
  if (cells - others < std::ssize(cell_of))
    lost.emplace_back(kinds.empty() ? "strips and curved cells (cut into flat faces)"
                                    : "cells of high order (cut into linear ones)");
  return lost;
}

void TetSource::add(FileArray array) {
  const std::string name = array.name.empty() ? "unnamed" : array.name;
  const auto same = [&](const FileArray& other) { return other.name == array.name && other.on == array.on; };
  array.name = name;
  for (int k = 1; std::any_of(arrays.begin(), arrays.end(), same); ++k) array.name = fmt::format("{}@{}", name, k);
  arrays.push_back(std::move(array));
}

void TetSource::add_solid(const CellKind& kind, std::span<const int> nodes, Index place) {
  kinds.push_back(&kind);
  solid_nodes.insert(solid_nodes.end(), nodes.begin(), nodes.end());
  cell_of.push_back(place);
}

void TetSource::add_face(std::span<const int> corners, Index place) {
  faces.push_back(corners);
  cell_of.push_back(place);
}

std::string_view TetSource::newline() const {
  const std::size_t first = bytes.find('\n');
  return first != std::string::npos && first > 0 && bytes[first - 1] == '\r' ? "\r\n" : "\n";
}

}  // namespace selvage::detail
