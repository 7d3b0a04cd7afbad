#include "tet_source.hpp"

#include <fmt/format.h>
#include <algorithm>

namespace selvage::detail {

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

std::string_view TetSource::newline() const {
  const std::size_t first = bytes.find('\n');
  return first != std::string::npos && first > 0 && bytes[first - 1] == '\r' ? "\r\n" : "\n";
}

}  // namespace selvage::detail
