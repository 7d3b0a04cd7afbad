#pragma once

#include <functional>

#include <selvage/mesh.hpp>

#include "../random.hpp"

/// Small steps that the generators of shapes share.
namespace selvage::training {

Points as_points(const std::vector<Vector>& list);

/// Scaled to a mean edge length of one.
Mesh with_unit_edges(Mesh mesh);

/// For each vertex, the mean over its faces of their corners' values.
Signal face_means(const Mesh& mesh, const Signal& values);

/// The faces for which `keep` is true, without the vertices that they do not use. `kept` receives the old number of
/// each vertex.
Mesh faces_where(const Mesh& mesh, const std::function<bool(Index)>& keep, std::vector<int>* kept = nullptr);

/// About `count` faces round a random vertex, or all if there are no more.
Mesh patch(const Mesh& mesh, Random& draw, Index count);

}  // namespace selvage::training
