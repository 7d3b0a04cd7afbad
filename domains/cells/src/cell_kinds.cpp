#include <fmt/format.h>
#include <algorithm>
#include <bit>

#include <selvage/detail/volume_cells.hpp>

namespace selvage::detail {
namespace {

/// Each word lists corners, by a hexadecimal digit for each.
struct ShapeRow {
  std::string_view name;
  int corners;
  std::string_view faces;
  /// The nodes, each by the corners that it lies midway between, as VTK numbers them. A kind of cell has the first so
  /// many. Gmsh's wedge turns the other way.
  std::string_view vtk_nodes, gmsh_nodes = {};
};

/// In the order of CellShape.
constexpr std::array<ShapeRow, 6> shape_rows{{
    {"tetrahedron", 4, "013 123 203 021", "0 1 2 3 01 12 02 03 13 23", "0 1 2 3 01 12 02 03 23 13"},
    {"pyramid", 5, "0321 014 124 234 304", "0 1 2 3 4 01 12 23 03 04 14 24 34 0123",
     "0 1 2 3 4 01 03 04 12 14 23 24 34 0123"},
    {"wedge", 6, "012 354 0341 1452 2530", "0 1 2 3 4 5 01 12 02 34 45 35 03 14 25 0134 1245 0235",
     "0 2 1 3 5 4 02 01 03 12 25 14 35 34 45 0235 0134 1245"},
    {"hexahedron", 8, "0473 1265 0154 3762 0321 4567",
     "0 1 2 3 4 5 6 7 01 12 23 03 45 56 67 47 04 15 26 37 0347 1256 0145 2367 0123 4567 01234567",
     "0 1 2 3 4 5 6 7 01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567"},
    {"pentagonal prism", 10, "04321 56789 0165 1276 2387 3498 4059", "0 1 2 3 4 5 6 7 8 9"},
    {"hexagonal prism", 12, "054321 6789ab 0176 1287 2398 34a9 45ba 506b", "0 1 2 3 4 5 6 7 8 9 a b"},
}};

std::vector<std::vector<int>> corner_lists(std::string_view words) {
  std::vector<std::vector<int>> lists(1);
  for (const char digit : words) {
    if (digit == ' ') {
      lists.emplace_back();
    } else {
      lists.back().push_back(digit >= 'a' ? digit - 'a' + 10 : digit - '0');
    }
  }
  return lists;
}

/// A bit for each corner.
unsigned corner_set(const std::vector<int>& corners) {
  unsigned set = 0;
  for (const int corner : corners) set |= 1U << corner;
  return set;
}

/// For each node, the corners that it lies between.
std::vector<unsigned> node_sets(const CellKind& kind, std::string_view nodes) {
  std::vector<unsigned> sets;
  for (const std::vector<int>& corners : corner_lists(nodes)) sets.push_back(corner_set(corners));
  sets.resize(kind.nodes);
  return sets;
}

/// Negative if there is none.
int node_between(const std::vector<unsigned>& sets, unsigned corners) {
  const auto found = std::ranges::find(sets, corners);
  return found == sets.end() ? -1 : int(found - sets.begin());
}

/// The cut depends on the face's nodes alone, so the cells on both sides agree on it.
std::vector<std::vector<int>> facets_between(const std::vector<int>& corners, const std::vector<unsigned>& sets) {
  const std::size_t sides = corners.size();
  std::vector<int> middles, rim;
  for (std::size_t k = 0; k < sides; ++k) {
    rim.push_back(corners[k]);
    const int middle = node_between(sets, corner_set({corners[k], corners[(k + 1) % sides]}));
    if (middle < 0) continue;
    middles.push_back(middle);
    rim.push_back(middle);
  }
  if (middles.size() < sides) return {rim};
  const int centre = node_between(sets, corner_set(corners));
  std::vector<std::vector<int>> facets;
  for (std::size_t k = 0; k < sides; ++k) {
    facets.push_back({middles[(k + sides - 1) % sides], corners[k], middles[k]});
    if (centre >= 0) facets.back().push_back(centre);
  }
  if (centre < 0) facets.push_back(middles);
  return facets;
}

/// The shares of nodes and links are the angles that a box has round them. So a grid of boxes gets equal masses, and
/// the seven-point stencil.
void add_links_and_shares(CellKind& kind, const std::vector<unsigned>& sets) {
  for (const CellKind::Face& face : kind.faces) {
    for (const std::vector<int>& facet : face.facets) {
      for (std::size_t k = 0; k < facet.size(); ++k) {
        const int a = facet[k], b = facet[(k + 1) % facet.size()];
        const bool on_edge = std::popcount(sets[a] | sets[b]) == 2;
        if (a < b) kind.links.push_back({a, b, on_edge ? 1.0 : 2.0, on_edge});
      }
    }
  }
  if (const int inside = node_between(sets, (1U << kind.corners) - 1); inside >= 0) {
    for (const CellKind::Face& face : kind.faces)
      kind.links.push_back({node_between(sets, corner_set(face.corners)), inside, 4, false});
  }
  double total = 0;
  for (const CellKind::Link& link : kind.links) total += link.share;
  for (CellKind::Link& link : kind.links) link.share /= total;

  for (const unsigned set : sets) kind.shares.push_back(std::popcount(set));
}

CellKind make_cell_kind(CellShape shape, int nodes, int vtk_type, int gmsh_type) {
  const ShapeRow& row = shape_rows[int(shape)];
  CellKind kind{shape, row.corners, nodes, vtk_type, gmsh_type};
  const std::vector<unsigned> sets = node_sets(kind, row.vtk_nodes);
  if (gmsh_type != 0) {
    for (const unsigned set : node_sets(kind, row.gmsh_nodes)) kind.gmsh_order.push_back(node_between(sets, set));
  }
  for (const std::vector<int>& corners : corner_lists(row.faces))
    kind.faces.push_back({corners, facets_between(corners, sets)});
  add_links_and_shares(kind, sets);
  return kind;
}

}  // namespace

std::string CellKind::name() const {
  const std::string_view plain = shape_rows[int(shape)].name;
  return nodes == corners ? std::string(plain) : fmt::format("{}-node {}", nodes, plain);
}

std::span<const CellKind> cell_kinds() {
  using enum CellShape;
  static const std::vector<CellKind> kinds{
      make_cell_kind(tetrahedron, 4, 10, 4),     make_cell_kind(tetrahedron, 10, 24, 11),
      make_cell_kind(hexahedron, 8, 12, 5),      make_cell_kind(hexahedron, 20, 25, 17),
      make_cell_kind(hexahedron, 24, 33, 0),     make_cell_kind(hexahedron, 27, 29, 12),
      make_cell_kind(wedge, 6, 13, 6),           make_cell_kind(wedge, 12, 31, 0),
      make_cell_kind(wedge, 15, 26, 18),         make_cell_kind(wedge, 18, 32, 13),
      make_cell_kind(pyramid, 5, 14, 7),         make_cell_kind(pyramid, 13, 27, 19),
      make_cell_kind(pyramid, 14, 0, 14),        make_cell_kind(pentagonal_prism, 10, 15, 0),
      make_cell_kind(hexagonal_prism, 12, 16, 0)};
  return kinds;
}

const CellKind* find_cell_kind(CellShape shape, Index nodes) {
  for (const CellKind& kind : cell_kinds()) {
    if (kind.shape == shape && kind.nodes == nodes) return &kind;
  }
  return nullptr;
}

}  // namespace selvage::detail
