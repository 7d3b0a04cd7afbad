#pragma once

#include <array>
#include <functional>
#include <span>

#include <selvage/detail/report_page.hpp>
#include <selvage/laplacian.hpp>
#include <selvage/mesh.hpp>
#include <selvage/tet_mesh.hpp>

/// The change of anything that is drawn with triangles, lines and dots.
namespace selvage::detail {

/// A triangle, a line or a dot. The last two repeat their last corner.
struct DrawnPart {
  std::array<int, 3> corners;
  /// The element whose value it shows, unless the elements are the points. Negative if it shows none.
  int element = -1;
};

struct Drawing {
  /// The dots of a solid are its inside, which shows only where it is cut.
  enum class Kind { surface, cloud, graph, solid };
  Kind kind = Kind::surface;
  /// A row that is not finite is not drawn.
  Points points = {};
  std::vector<DrawnPart> triangles = {}, lines = {}, dots = {};
  /// Where each element is. It has no rows if the elements are the points.
  Points centres = {};
  /// Whether the points come from a computed layout, and so are no positions.
  bool is_layout = false;
  /// The axis that points up, where the format settles it.
  int up = -1;
  /// Whether the points are in a camera's frame, which looks along z with y downwards.
  bool in_camera_frame = false;
};

Drawing mesh_drawing(const Mesh& mesh, Elements on);
Drawing cloud_drawing(Points points);
/// `positions` has two or three columns, or none for a computed layout.
Drawing graph_drawing(Index nodes, std::span<const Edge> edges, const Signal& positions = {});
Drawing solid_drawing(const TetMesh& mesh, TetElements on);

/// Makes these simplices the elements of a drawing that has their vertices, and no triangle unless it is a surface.
void draw_simplices(Drawing& drawing, Index count, const std::function<std::span<const int>(Index)>& simplex);

/// Each array has a row for each element, or none.
struct SceneChanges {
  Drawing drawing = {};
  /// Such as "vertices".
  std::string elements = {};
  /// If the shape itself changed: where the drawing's points were, and the result's oriented normals, if any.
  Points moved_from = {}, normals = {};
  /// Otherwise the values, and the names of their columns, if they have any.
  Signal before = {}, after = {};
  std::vector<std::string> columns = {};
  ValueKind kind = {};
  Signal noise = {};
  /// By default an element's name is its number.
  std::function<std::string(Index)> name = {};
  /// From the drawing's coordinates to the file's, if those differ.
  std::function<Points(const Points&)> to_file = {};
};

ChangeView scene_view(const SceneChanges& changes);

}  // namespace selvage::detail
