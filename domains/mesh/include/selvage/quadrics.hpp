#pragma once

#include <selvage/mesh.hpp>

/// A mesh's shape as a signal that can be averaged without shrinking it:
///
///     Quadrics quadrics = fit_quadrics(mesh);
///     quadrics.coefficients = cross_bilateral(heat, Sphere({.sigma = 0.35}), quadrics.coefficients, normals);
///     mesh.vertices = project_onto_quadrics(mesh, quadrics);
namespace selvage {

/// A surface q = 0 for each vertex, all in one frame, so that their coefficients can be averaged.
struct Quadrics {
  /// Of 1, x, y, z, x², y², z², xy, xz and yz, where (x, y, z) is (point − centre) / scale. A row of NaN is missing.
  Signal coefficients;
  Eigen::RowVector3d centre = Eigen::RowVector3d::Zero();
  double scale = 1;
};

/// Fits a paraboloid to the twenty or so vertices round each vertex, with little weight on those beyond a crease. At
/// the vertex, q's gradient has unit length and points as the normal does, so the mesh should be wound consistently.
/// The frame puts the mesh in the unit ball. A vertex with no normal gets NaN. Throws InputError for an invalid mesh.
Quadrics fit_quadrics(const Mesh& mesh);

/// The vertices, each moved onto its quadric. One on a crease goes to where its neighbours' quadrics meet, and one
/// whose quadric is missing stays. Throws InputError for an invalid mesh, or coefficients of the wrong shape.
Points project_onto_quadrics(const Mesh& mesh, const Quadrics& quadrics);

namespace detail {
/// The planes through `points` at right angles to `normals`, which need not have unit length.
Quadrics planes_through(const Mesh& mesh, const Points& points, const Points& normals);
}  // namespace detail

}  // namespace selvage
