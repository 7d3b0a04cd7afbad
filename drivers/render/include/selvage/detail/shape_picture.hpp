#pragma once

#include <Eigen/Geometry>
#include <memory>

#include <selvage/detail/materials.hpp>
#include <selvage/detail/view_settings.hpp>
#include <selvage/laplacian.hpp>
#include <selvage/tet_mesh.hpp>

/// Pictures of meshes, clouds, volume meshes, graphs and complexes, alone or side by side.
namespace selvage::detail {

struct Scene;

/// A shape that is ready to be drawn. All that it is made from must outlive it.
class Drawable {
 public:
  Drawable(const Points& all, const Attribute* shown) : points(all), scalar(shown) {}
  virtual ~Drawable() = default;

  Eigen::AlignedBox3d bounds() const;
  /// The values that the colour scale must cover. There must be a scalar.
  virtual Eigen::ArrayXd shown_values(bool /*cut*/) const { return scalar->values(rows); }
  /// How far the drawing reaches beyond the points, in a scene that is fitted to them.
  virtual double margin(const Scene& /*scene*/) const { return 0; }
  virtual void draw(const Scene& scene) const = 0;

  const Points& points;
  /// Those of the points that are drawn. There are some, and they may repeat.
  std::span<const int> rows;
  /// Null if there is none.
  const Attribute* scalar;
  std::string caption;
  /// What could not be drawn, as sentences.
  std::vector<std::string> warnings;
};

/// A graph, or the simplices of a complex up to its triangles. A node whose place is not finite is left out.
struct PlacedGraph {
  Points places;
  std::vector<Edge> edges;
  std::vector<std::array<int, 3>> triangles = {};
  /// Of the elements that a scalar is on: 0 for nodes, 1 for edges and 2 for triangles.
  int dimension = 0;
};

/// These throw InputError if the shape is invalid or has nothing to draw, or the scalar does not fit it. With no
/// scalar, a shape has its `own_colours` or else a plain one.
std::unique_ptr<Drawable> drawable_mesh(const Mesh& mesh, const Attribute* scalar, bool own_colours);
std::unique_ptr<Drawable> drawable_cloud(const Cloud& cloud, const Attribute* scalar, bool own_colours);
/// A scalar on Elements::faces has a value for each cell.
std::unique_ptr<Drawable> drawable_cells(const TetMesh& mesh, const Attribute* scalar);
std::unique_ptr<Drawable> drawable_graph(const PlacedGraph& graph, const Attribute* scalar);

/// The directions in the world that are to the right, up, and towards the camera at an azimuth and elevation of zero.
Eigen::Matrix3d upright_axes(SignedAxis up);

/// The azimuth and elevation of a camera on this side of the shape.
std::array<double, 2> angles_facing(SignedAxis side, SignedAxis up);

struct ShapeView {
  /// The unit vector from the shape to the camera.
  Eigen::Vector3d camera_side() const;
  /// The end of an axis at which the camera stands. If it is level, that which is to the right, up or in front.
  SignedAxis camera_end(int axis) const;

  /// Their size is that of the whole picture.
  RenderOptions options = {};
  SignedAxis up = {};
  double zoom = 1;
  std::optional<Eigen::RowVector3d> look_at = {};
  /// What lies on the camera's side of it is cut away.
  std::optional<AxisPlane> section = {};
  Colouring colouring = Colouring::scale;
  /// Whether classes are those of a LAS file.
  bool of_survey = false;
  /// Whether the directions of the axes and a scale bar are drawn.
  bool has_axes = false;
};

/// Side by side, from one camera and over one legend. `is_blank` is told whether nothing came into view. Throws
/// InputError if an option is out of range.
Picture draw_shapes(std::span<const Drawable* const> shapes, const ShapeView& view, bool* is_blank = nullptr);

inline Picture draw_shape(const Drawable& shape, const RenderOptions& options) {
  return draw_shapes(std::array{&shape}, {options});
}

}  // namespace selvage::detail
