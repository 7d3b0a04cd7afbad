#pragma once

#include <cstdint>

#include <selvage/cloud.hpp>
#include <selvage/mesh.hpp>

// Shapes for the demo, the tests and the benchmarks. Each is a closed, manifold triangle mesh, wound outward, with
// well-shaped triangles of even size. An argument outside its stated range throws InputError.

namespace selvage::detail {

/// The unit sphere, with 20 * 4^subdivisions faces. `subdivisions` is from 0 to 10.
Mesh icosphere(int subdivisions);

/// The cube [-1, 1]^3, with 12 * cells_per_side^2 faces. `cells_per_side` is from 1 to 1000.
Mesh box(int cells_per_side);

/// A bracket two units wide that stands on y = 0 and faces +z: a base with two bolt holes, a fillet, and an upright
/// with a bored boss. Every crease is a chain of edges, and every vertex is on the exact surface.
/// `resolution`, from 16 to 256, is the number of edges across the width; the default gives about 24,000 faces.
Mesh machined_part(int resolution = 48);

/// Splits each triangle in four at the midpoints of its sides. The old vertices keep their numbers, and face f becomes
/// faces 4f to 4f + 3. Attributes are dropped. Takes any mesh of triangles, and throws InputError for other polygons.
Mesh subdivide(const Mesh& mesh);

/// `count` points, each drawn on its own and evenly by area, with the unit normals of the triangles that they lie on.
/// Takes any valid mesh that has an area.
Cloud sample_surface(const Mesh& mesh, Index count, std::uint64_t seed = 0);

}  // namespace selvage::detail
