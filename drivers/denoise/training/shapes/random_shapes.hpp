#pragma once

#include <selvage/mesh.hpp>

#include "solid.hpp"

/// Random clean meshes, whose edges are about one unit long.
namespace selvage::training {

/// Flat and curved faces, whose creases are chains of edges.
Mesh machined_shape(Random& draw);

/// Blocks, straight or bent, in regular quads.
Mesh modelled_shape(Random& draw);

/// The solid's surface in irregular triangles of even size. If it is `sharp`, its creases are chains of edges.
Mesh remeshed_shape(const Solid& solid, bool sharp, Random& draw);

/// The density of its vertices varies more as `unevenness` goes from zero towards one.
Mesh ball(Random& draw, double unevenness);

/// A grid, flat or gently bent.
Mesh sheet(Random& draw);

/// Adds regular relief: dimples, ripples, ribs or knurling; or else surely an egg crate, sin x · sin y.
void add_pattern(Mesh& mesh, Random& draw, bool egg_crate = false);

/// Adds irregular relief: waves, ridges and terraces, with lengths between these two.
void add_relief(Mesh& mesh, Random& draw, double coarsest, double finest);

/// A piece of the same shape with a border, sampled twice as finely, as a scanner sees a large object.
Mesh close_up(const Mesh& mesh, Random& draw, bool round);

/// Joins each two triangles that share their longest side, unless it is a crease.
Mesh in_quads(const Mesh& mesh);

/// A polygon round each inner vertex of a mesh of triangles, through its faces' centroids. Most are hexagons.
Mesh dual_mesh(const Mesh& mesh);

/// Makes the edges longer in some regions than in others.
void stretch_unevenly(Mesh& mesh, Random& draw);

}  // namespace selvage::training
