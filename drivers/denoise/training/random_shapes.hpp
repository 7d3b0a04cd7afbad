#pragma once

#include <selvage/mesh.hpp>

#include "random.hpp"

/// Random clean meshes, whose edges are about one unit long.
namespace selvage::training {

/// For each vertex, the mean over its faces of their corners' values.
Signal face_means(const Mesh& mesh, const Signal& values);

/// Flat and curved faces, whose creases are chains of edges.
Mesh machined_shape(Random& draw);

/// Blocks, straight or bent, in regular quads.
Mesh modelled_shape(Random& draw);

/// A ball with relief: waves, ridges and terraces, down to about `finest` edges long. The density of its vertices
/// varies more as `unevenness` goes from zero towards one.
Mesh sculpted_shape(Random& draw, double finest, double unevenness);

/// A piece of the same shape with a border, sampled twice as finely, as a scanner sees a large object.
Mesh close_up(const Mesh& mesh, Random& draw, bool round);

/// Joins each two triangles that share their longest side, unless it is a crease.
Mesh in_quads(const Mesh& mesh);

/// Makes the edges longer in some regions than in others.
void stretch_unevenly(Mesh& mesh, Random& draw);

}  // namespace selvage::training
