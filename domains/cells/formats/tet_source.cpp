#include "tet_source.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <array>

namespace selvage::detail {
namespace {

/// Whether a VTK cell type is a point, a curve or a surface, of any order.
bool is_thin_vtk_cell(double type) {
  constexpr std::array curved{21, 22, 23, 28, 30, 34, 35, 36, 60, 61, 62, 63, 68, 69, 70, 75, 76, 77};
  return (type >= 0 && type < vtk_tetrahedron) || std::find(curved.begin(), curved.end(), type) != curved.end();
}

std::string vtk_cell_name(double type) {
  const std::map<double, std::string_view> names{
      {11, "a voxel"},   {12, "a hexahedron"},          {13, "a wedge"},
      {14, "a pyramid"}, {24, "a 10-node tetrahedron"}, {42, "a polyhedron"}};
  const auto found = std::find_if(names.begin(), names.end(), [&](const auto& name) { return name.first == type; });
  return found == names.end() ? fmt::format("of VTK's type {}", type) : std::string(found->second);
}

}  // namespace

void TetSource::add(FileArray array) {
  const std::string name = array.name.empty() ? "unnamed" : array.name;
  const auto same = [&](const FileArray& other) { return other.name == array.name && other.on == array.on; };
  array.name = name;
  for (int k = 1; std::any_of(arrays.begin(), arrays.end(), same); ++k) array.name = fmt::format("{}@{}", name, k);
  arrays.push_back(std::move(array));
}

void TetSource::take_vtk_cells(std::span<const double> types, std::span<const double> ends,
                               std::span<const double> connectivity, const NumberCursor& cursor, std::size_t place) {
  const Index points = arrays[0].rows();
  cells = std::ssize(types);
  double begin = 0;
  for (Index c = 0; c < cells; begin = ends[c++]) {
    const auto fail = [&](const std::string& cause) { cursor.fail(place, fmt::format("cell {} {}", c, cause)); };
    if (!(ends[c] >= begin && ends[c] <= double(connectivity.size())) || ends[c] != std::floor(ends[c]))
      fail(fmt::format("has its corners from {} to {}, in a list of {}", begin, ends[c], connectivity.size()));
    const auto own = connectivity.subspan(std::size_t(begin), std::size_t(ends[c] - begin));
    for (const double p : own) {
      if (!(p >= 0 && p < double(points)) || p != std::floor(p))
        fail(fmt::format("names point {}, but there are {}", p, points));
    }
    if (is_thin_vtk_cell(types[c])) continue;
    if (types[c] != vtk_tetrahedron) fail(fmt::format("is {}, {}", vtk_cell_name(types[c]), only_tetrahedra));
    if (own.size() != 4) fail(fmt::format("is a tetrahedron with {} corners", own.size()));
    corners.insert(corners.end(), own.begin(), own.end());
    cell_of.push_back(c);
  }
}

std::string_view TetSource::newline() const {
  const std::size_t first = bytes.find('\n');
  return first != std::string::npos && first > 0 && bytes[first - 1] == '\r' ? "\r\n" : "\n";
}

}  // namespace selvage::detail
