#pragma once

#include <array>
#include <span>

#include <selvage/tet_mesh.hpp>

/// The cells of a volume mesh, whatever their shapes. All but find_cell_kind() need a valid mesh.
namespace selvage::detail {

inline constexpr int most_cell_nodes = 27;

/// A shape with a number of nodes, as a polyhedron. Its lists hold places among a cell's nodes.
struct CellKind {
  struct Face {
    std::vector<int> corners;
    /// The polygons into which the face's other nodes cut it. They turn anticlockwise, as seen from outside.
    std::vector<std::vector<int>> facets;
  };
  /// Two neighbouring nodes.
  struct Link {
    int a, b;
    /// Its part of the cell. The shares add up to 1.
    double share;
    /// Whether it runs along an edge, and not across a face or through the inside.
    bool on_edge;
  };

  /// Such as "10-node tetrahedron".
  std::string name() const;

  CellShape shape;
  int corners, nodes;
  /// Zero if the format has no such cell.
  int vtk_type, gmsh_type;
  /// The nodes in Gmsh's order.
  std::vector<int> gmsh_order = {};
  std::vector<Face> faces = {};
  std::vector<Link> links = {};
  /// The nodes divide the volume in these proportions.
  std::vector<double> shares = {};
};

std::span<const CellKind> cell_kinds();

/// Null if there is none.
const CellKind* find_cell_kind(CellShape shape, Index nodes);

struct CellView {
  const CellKind& kind;
  std::span<const int> nodes;
};

/// By its row in the arrays on cells.
CellView cell_at(const TetMesh& mesh, Index cell);

/// Whether each vertex is a node of some cell.
std::vector<bool> used_vertices(const TetMesh& mesh);

/// A row for each node of a cell.
using NodeVectors = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor, most_cell_nodes, 3>;

/// A cell as the polyhedron whose facets are fans of triangles round the means of their nodes.
struct CellGeometry {
  CellGeometry(const Points& vertices, const CellView& cell);

  /// From the first node, so that a distant origin costs no digits.
  NodeVectors places;
  /// The integral over the surface of each node's hat function times the normal.
  NodeVectors normals;
  /// Signed, as by signed_volumes().
  double volume = 0;
  double largest_face = 0;
};

struct CellFace {
  /// The least four of its distinct corners, in order. A triangle's last is INT_MAX.
  std::array<int, 4> key;
  int cell;
  /// Among the faces of the cell's kind.
  int place;
};

/// Sorted, so that the copies of a face follow one another. Faces that have collapsed to an edge are left out.
std::vector<CellFace> sorted_faces(const TetMesh& mesh);

double face_area(const TetMesh& mesh, const CellFace& face);

/// The faces that only one cell has.
std::vector<CellFace> boundary_faces(const TetMesh& mesh);

}  // namespace selvage::detail
