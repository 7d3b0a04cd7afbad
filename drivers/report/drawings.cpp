#include <selvage/detail/scene_changes.hpp>

#include <selvage/detail/boundary_surface.hpp>
#include <selvage/detail/graph_picture.hpp>
#include <selvage/detail/triangulation.hpp>

namespace selvage::detail {
namespace {

/// `elements` has one for each face, or is empty if they are the faces themselves.
void draw_faces(Drawing& drawing, const Mesh& mesh, const std::vector<int>& elements = {}) {
  const TriangleRows triangles = triangle_rows(mesh);
  drawing.triangles.reserve(triangles.rows());
  for (int face = 0, t = 0; face < mesh.faces.size(); ++face) {
    for (std::size_t k = 2; k < mesh.faces[face].size(); ++k, ++t) {
      drawing.triangles.push_back(
          {{triangles(t, 0), triangles(t, 1), triangles(t, 2)}, elements.empty() ? face : elements[face]});
    }
  }
}

void draw_dots(Drawing& drawing) {
  drawing.dots.reserve(drawing.points.rows());
  for (int p = 0; p < drawing.points.rows(); ++p) drawing.dots.push_back({{p, p, p}});
}

void draw_centres(Drawing& drawing) {
  const auto first = int(drawing.points.rows()), count = int(drawing.centres.rows());
  drawing.points.conservativeResize(first + count, 3);
  drawing.points.bottomRows(count) = drawing.centres;
  for (int k = 0; k < count; ++k) drawing.dots.push_back({{first + k, first + k, first + k}, k});
}

Points centres_of(const Points& points, Index count, const std::function<std::span<const int>(Index)>& corners) {
  Points centres = Points::Zero(count, 3);
  for (Index k = 0; k < count; ++k) {
    const std::span<const int> own = corners(k);
    for (const int corner : own) centres.row(k) += points.row(corner) / double(own.size());
  }
  return centres;
}

}  // namespace

Drawing mesh_drawing(const Mesh& mesh, Elements on) {
  Drawing drawing{.points = mesh.vertices};
  draw_faces(drawing, mesh);
  if (on == Elements::faces)
    drawing.centres = centres_of(mesh.vertices, mesh.faces.size(), [&](Index face) { return mesh.faces[face]; });
  return drawing;
}

Drawing cloud_drawing(Points points) {
  Drawing drawing{.kind = Drawing::Kind::cloud, .points = std::move(points)};
  draw_dots(drawing);
  return drawing;
}

Drawing graph_drawing(Index nodes, std::span<const Edge> edges, const Signal& positions) {
  Drawing drawing{.kind = Drawing::Kind::graph, .is_layout = !positions.isFinite().any()};
  drawing.points = drawing.is_layout ? graph_layout(nodes, edges) : Points::Zero(nodes, 3);
  if (!drawing.is_layout) drawing.points.leftCols(positions.cols()) = positions.matrix();
  for (const Edge& edge : edges) drawing.lines.push_back({{int(edge.a), int(edge.b), int(edge.b)}});
  draw_dots(drawing);
  return drawing;
}

Drawing solid_drawing(const TetMesh& mesh, TetElements on) {
  Drawing drawing{.kind = Drawing::Kind::solid, .points = mesh.vertices};
  const auto [surface, cells] = boundary_surface(mesh);
  draw_faces(drawing, surface, cells);
  if (on == TetElements::cells) drawing.centres = cell_centres(mesh);
  on == TetElements::cells ? draw_centres(drawing) : draw_dots(drawing);
  return drawing;
}

void draw_simplices(Drawing& drawing, Index count, const std::function<std::span<const int>(Index)>& simplex) {
  drawing.centres = centres_of(drawing.points, count, simplex);
  drawing.dots.clear();
  for (DrawnPart& triangle : drawing.triangles) triangle.element = -1;
  if (count == 0 || simplex(0).size() != 2) return draw_centres(drawing);
  drawing.lines.clear();
  for (int k = 0; k < count; ++k) {
    const std::span<const int> ends = simplex(k);
    drawing.lines.push_back({{ends[0], ends[1], ends[1]}, k});
  }
}

}  // namespace selvage::detail
