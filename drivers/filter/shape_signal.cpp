#include <selvage/detail/shape_signal.hpp>

#include <cmath>

namespace selvage::detail {

ShapeSignal::ShapeSignal(const Surface& surface, Kind kind) : surface_(surface), kind_(kind) {
  const Mesh& mesh = surface.mesh;
  Signal welded;
  if (kind == Kind::quadrics) {
    frame_ = fit_quadrics(mesh);
    welded.swap(frame_.coefficients);
  } else {
    welded.resize(mesh.vertices.rows(), 6);
    welded << mesh.vertices.array(), mesh.diagonal() * vertex_normals(mesh).array();
  }
  values_ = welded(surface.welded_to, Eigen::all);
}

Points ShapeSignal::positions(const Signal& filtered) const {
  const Mesh& mesh = surface_.mesh;
  // A fit takes about so many vertices. With fewer, each would wrap round the whole shape.
  constexpr Index least_vertices = 20;
  if (kind_ == Kind::quadrics && mesh.vertices.rows() < least_vertices) return mesh.vertices;
  Quadrics surfaces = kind_ == Kind::quadrics ? Quadrics{filtered, frame_.centre, frame_.scale}
                                              : planes_through(mesh, filtered.leftCols(3), filtered.rightCols(3));
  for (Index v = 0; v < filtered.rows(); ++v) {
    if ((filtered.row(v) == values_.row(v)).all()) surfaces.coefficients.row(surface_.welded_to[v]) = NAN;
  }
  return project_onto_quadrics(mesh, surfaces)(surface_.welded_to, Eigen::all);
}

}  // namespace selvage::detail
