#include <Eigen/Geometry>
#include <utility>

#include <selvage/detail/boundary_surface.hpp>
#include <selvage/detail/volume_cells.hpp>
#include <selvage/error.hpp>

#include "faces.hpp"

namespace selvage::detail {
namespace {

/// Where the plane of a section crosses the line between two nodes.
struct CellCrossing {
  int kept, other;
  /// From the kept node.
  double along;
  Eigen::RowVector3d point;
  double angle = 0;
};

/// The corners of the polygon in which the plane cuts a cell, in order. Fewer than three if it does not.
void find_cell_crossings(const Scene& scene, const AxisPlane& plane, const Points& points, const CellView& cell,
                         std::vector<CellCrossing>& crossings) {
  crossings.clear();
  const auto height = [&](int v) { return scene.height(points.row(v)); };
  const auto below = std::ranges::count_if(cell.nodes, [&](int v) { return height(v) < 0; });
  if (below == 0 || below == std::ssize(cell.nodes)) return;
  for (const CellKind::Face& face : cell.kind.faces) {
    for (const std::vector<int>& facet : face.facets) {
      // Two facets run along each side in opposite directions, so it is met once on its way up.
      for (std::size_t k = 0; k < facet.size(); ++k) {
        const int kept = cell.nodes[facet[k]], other = cell.nodes[facet[(k + 1) % facet.size()]];
        if (height(kept) >= 0 || height(other) < 0) continue;
        const double along = height(kept) / (height(kept) - height(other));
        crossings.push_back({kept, other, along, points.row(kept) + along * (points.row(other) - points.row(kept))});
      }
    }
  }
  Eigen::RowVector3d centre = Eigen::RowVector3d::Zero();
  for (const CellCrossing& crossing : crossings) centre += crossing.point / double(crossings.size());
  for (CellCrossing& crossing : crossings) {
    const Eigen::RowVector3d spoke = crossing.point - centre;
    crossing.angle = std::atan2(spoke[(plane.axis + 1) % 3], spoke[(plane.axis + 2) % 3]);
  }
  std::ranges::sort(crossings, {}, &CellCrossing::angle);
}

class DrawableCells : public Drawable {
 public:
  DrawableCells(const TetMesh& mesh, const Attribute* shown) : Drawable(mesh.vertices, shown), mesh_(mesh) {
    check_scalar(scalar, mesh.size(on_cells() ? TetElements::cells : TetElements::vertices),
                 on_cells() ? "cells" : "vertices");
    std::vector<int> cells;
    std::tie(boundary_, cells) = boundary_surface(mesh);
    if (cells.empty()) throw InputError("it has no boundary to draw");
    rows = boundary_.faces.corners();
    if (on_cells()) on_boundary_ = {scalar->name, Elements::faces, scalar->values(cells)};
  }

  Eigen::ArrayXd shown_values(bool cut) const override {
    if (!cut) return on_cells() ? on_boundary_.values : Drawable::shown_values(cut);
    Eigen::ArrayXd values = scalar->values;
    const std::vector<bool> used = on_cells() ? std::vector<bool>() : used_vertices(mesh_);
    for (Index v = 0; v < std::ssize(used); ++v) values[v] = used[v] ? values[v] : NAN;
    return values;
  }

  void draw(const Scene& scene) const override {
    draw_faces(scene, boundary_, on_cells() ? &on_boundary_ : scalar);
    if (!scene.view.section) return;
    const auto [cut, values] = cut_cells(scene, *scene.view.section);
    draw_cut_faces(scene, cut, scalar != nullptr ? &values : nullptr);
    for (const DepthBuffer::Segment& segment : cut_segments(scene, boundary_))
      scene.draw_line(segment, scene.line_width(), cut_colour(scalar != nullptr));
    if (scalar == nullptr) draw_cell_borders(scene, cut);
  }

 private:
  bool on_cells() const { return scalar != nullptr && scalar->on == Elements::faces; }

  double value_at(const Scene& scene, const CellCrossing& crossing) const {
    const double kept = scalar->values[crossing.kept], other = scalar->values[crossing.other];
    const bool blends = !scene.legend->has_classes() && std::isfinite(kept) && std::isfinite(other);
    return blends ? std::lerp(kept, other, crossing.along) : crossing.along < 0.5 ? kept : other;
  }

  /// A polygon for each cell that the plane cuts, and the scalar on them.
  std::pair<Mesh, Attribute> cut_cells(const Scene& scene, const AxisPlane& plane) const {
    Mesh cut;
    std::vector<double> coordinates, values;
    std::vector<CellCrossing> crossings;
    std::vector<int> polygon;
    for (Index c = 0; c < mesh_.size(TetElements::cells); ++c) {
      find_cell_crossings(scene, plane, points, cell_at(mesh_, c), crossings);
      if (crossings.size() < 3) continue;
      polygon.clear();
      for (const CellCrossing& crossing : crossings) {
        polygon.push_back(int(coordinates.size() / 3));
        coordinates.insert(coordinates.end(), crossing.point.begin(), crossing.point.end());
        if (scalar != nullptr && !on_cells()) values.push_back(value_at(scene, crossing));
      }
      if (on_cells()) values.push_back(scalar->values[c]);
      cut.faces.push_back(polygon);
    }
    cut.vertices = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor>::Map(coordinates.data(),
                                                                                  std::ssize(coordinates) / 3, 3);
    return {std::move(cut), Attribute{"", on_cells() ? Elements::faces : Elements::vertices,
                                      Eigen::ArrayXd::Map(values.data(), std::ssize(values))}};
  }

  static void draw_cell_borders(const Scene& scene, const Mesh& cut) {
    // Thinner where the cells are small, so that the borders never hide them.
    const double width = std::min(0.7 * scene.buffer.pixel(), cut.mean_edge_length() / scene.camera.unit() / 10);
    for (Index f = 0; f < cut.faces.size(); ++f) {
      int previous = cut.faces[f].back();
      for (const int v : cut.faces[f]) {
        const int from = std::exchange(previous, v);
        scene.draw_line({scene.place(cut.vertices.row(from)), scene.place(cut.vertices.row(v))}, width, {175, 125, 85});
      }
    }
  }

  const TetMesh& mesh_;
  Mesh boundary_;
  /// For a scalar on the cells.
  Attribute on_boundary_;
};

}  // namespace

std::unique_ptr<Drawable> drawable_cells(const TetMesh& mesh, const Attribute* scalar) {
  return std::make_unique<DrawableCells>(mesh, scalar);
}

}  // namespace selvage::detail
